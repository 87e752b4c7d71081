#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "color/color.hpp"
#include "core/numbers/decimal.hpp"
#include "import/entries.hpp"
#include "job/job.hpp"
#include "job/value.hpp"

namespace fractalfarm {

/// What an importer makes of a file. The settings go through the same checks as a job file's.
struct Imported {
  explicit Imported(std::string source_name) : source(std::move(source_name)) {}

  std::string source;
  Settings settings;
  std::vector<std::string> ignored;  ///< colouring that does not carry over
  std::vector<std::string> warnings;
  std::string entry;
  Lineage lineage;
  std::optional<std::int64_t> excerpt_for;

  /// Later settings and errors name this line.
  int line = 1;

  [[nodiscard]] std::string where() const { return source + ":" + std::to_string(line); }

  void set(std::string key, Value value) {
    settings.push_back({std::move(key), std::move(value), where(), {}});
  }
  void set(std::string key, std::string_view text) {
    set(std::move(key), Value::scalar(std::string(text)));
  }
  void set(std::string key, double number);
  void set(std::string key, const DecimalComplex& z);
  void set(std::string key, const std::vector<Color>& colors);

  /// Sets the power and the conjugation if the lines are a plain power, and otherwise the formula.
  void set_formula(const std::vector<std::string>& lines);

  /// Sets the view's rotation, stretch and reflection from its map of (right, up) to the plane, and
  /// returns by how much that map magnifies lengths on average.
  double set_orientation(const Matrix& orientation);

  /// Raises a radius below 2, with a warning that names the file's own setting.
  void set_escape_radius(std::string_view name, double radius);

  /// Adds a warning that starts with where().
  void warn(const std::string& text) { warnings.push_back(where() + ": " + text); }

  /// Adds one warning for all the keys, if there are any.
  void warn_of_unknown(const std::vector<std::string>& keys);

  /// Throws InputError that starts with where().
  [[noreturn]] void stop(const std::string& problem) const;

  /// `name` is the setting's, for the error.
  [[nodiscard]] Decimal decimal(std::string_view name, std::string_view text) const;
  [[nodiscard]] double number(std::string_view name, std::string_view text) const;
  [[nodiscard]] std::int64_t whole(std::string_view name, std::string_view text) const;
  [[nodiscard]] int whole_power(std::string_view name, double power, int least = 2) const;
};

/// A file of Fractint's, and the size in which it is drawn, on which its grid of pixels depends.
struct FractintFile {
  std::string source;
  Path folder{};  ///< where the files that it names are looked for
  int columns = 1440;
  int rows = 1080;
};

// Each importer reads decoded text.

Imported import_kalles_fraktaler(std::string_view text, const std::string& source);
/// Reads a location of DeepDrill's, or a place as people post them, with lines such as "Re = -0.7".
/// Gives nothing if the text has no real part.
std::optional<Imported> import_place(std::string_view text, const std::string& source);
Imported import_fraktaler3(const Settings& settings, const std::string& source);
Imported import_parameters(std::string_view text, const FractintFile& file,
                           const std::string& entry);
Imported import_formula(std::string_view text, const FractintFile& file, const std::string& entry);
Imported import_ifs(std::string_view text, const std::string& source, const std::string& entry);
Imported import_flame(std::string_view text, const std::string& source, const std::string& entry,
                      std::optional<std::int64_t> length = {});
Imported import_lsystem(std::string_view text, const std::string& source, const std::string& entry);

// The entries that can be drawn, of a .par file and of a .frm file; and how many flames a file has.
std::vector<Entry> parameter_entries(std::string_view text);
std::vector<Entry> formula_entries(std::string_view text);
std::size_t count_flames(std::string_view text, const std::string& source);

/// The keys of the colouring that a .kfp file describes.
Imported import_kalles_palette(std::string_view text, const std::string& source);

/// Sets the fractal of one entry of a .ifs file, and returns how many maps it has.
std::size_t read_ifs_entry(const Entry& entry, Imported& out);

/// Sets the fractal of one entry of a .l file, and returns whether it picks colours by number.
bool read_lsystem_entry(const Entry& entry, Imported& out);

/// Whether a text has keys that only Kalles Fraktaler writes.
bool looks_like_kalles_fraktaler(std::string_view text);

/// Whether a TOML file's keys are Fraktaler 3's rather than ours.
bool looks_like_fraktaler3(const Settings& settings);

}  // namespace fractalfarm
