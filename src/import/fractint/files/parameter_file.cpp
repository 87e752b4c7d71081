#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "import/fractint/escape/escape_picture.hpp"
#include "import/fractint/fractint_colors.hpp"
#include "import/fractint/fractint_files.hpp"

namespace fractalfarm {
namespace {

/// Keys that steer the program, or belong to another type, and leave the picture alone.
constexpr std::string_view harmless_keys =
    " reset symmetry float sound cyclerange cyclelimit askvideo savename batch textcolors "
    "showorbit showdot orbitdelay orbitinterval recordcolors comment maxlinelength rseed function "
    "formulafile formulaname mathtolerance bfdigits ismand overwrite savetime hertz volume attack "
    "decay sustain srelease polyphony wavetype attenuate scalemap aspectdrift olddemmcolors "
    "ifs ifsfile lfile lname orbitsave nobof ";

/// Keys that act only on escape time. A system's points are counted by the pixel, not by maxiter.
constexpr std::array escape_keys{"maxiter", "inside",      "outside",  "logmap",
                                 "logmode", "distest",     "bailout",  "bailoutest",
                                 "passes",  "periodicity", "fillcolor"};

/// Where the entry of a system is looked for.
struct SystemKind {
  const char* name_key;
  const char* file_key;
  std::string_view prefix;  ///< of its name, if it stands in the parameter file itself
  std::string_view extension;
  std::string_view folder;
};

constexpr SystemKind ifs_kind{"ifs", "ifsfile", "ifs:", ".ifs", "ifs"};
constexpr SystemKind lsystem_kind{"lname", "lfile", "lsys:", ".l", "lsystem"};

class ParameterEntry {
 public:
  /// `text` is that of the whole file, which may hold the entry's system or formula.
  ParameterEntry(const Entry& entry, const FractintFile& file, std::string_view text)
      : out_(file.source), fields_(entry, out_), file_(file), text_(text) {
    out_.entry = entry.name;
  }

  Imported read(const FormulaEntry* given = nullptr) {
    const std::string type = to_lower(fields_.take("type").value_or("mandel"));
    refuse_unless("3d", {"no", "n"});
    if (const EscapeType* escape = find_escape_type(type); escape != nullptr || type == "formula") {
      read_escape_time(escape, given);
    } else if (type == "ifs" || type == "ifs3d") {
      read_ifs();
    } else if (type == "lsystem") {
      read_lsystem();
    } else {
      out_.stop(fmt::format(
          "type={} is not supported; only formula, ifs, lsystem and the escape-time types are",
          excerpt(type)));
    }
    out_.set("image.width", 1440);
    out_.set("image.height", 1080);
    note_the_rest();
    return out_;
  }

 private:
  void refuse_unless(const std::string& key, std::initializer_list<std::string_view> plain) {
    const std::optional<std::string> value = fields_.take(key);
    if (!value ||
        std::ranges::find(plain, to_lower(value->substr(0, value->find('/')))) != plain.end()) {
      return;
    }
    out_.stop(fmt::format("{}={} changes the shape, and is not supported", key, excerpt(*value)));
  }

  /// The 256 colours that colors= or map= give. Without either they are `usual`. If they name a
  /// file that is not there, that is noted and there are none.
  std::optional<std::vector<Color>> take_palette(std::vector<Color> usual) {
    const std::optional<std::string> map = fields_.take("map");
    const std::optional<std::string> value = fields_.take("colors");
    if (!map && !value) return usual;
    const char* key = value ? "colors" : "map";
    std::optional<std::vector<Color>> colors;
    try {
      colors = read_fractint_colors(value ? *value : "@" + *map, file_.folder);
    } catch (const InputError& error) {
      out_.stop(fmt::format("{}: {}", key, error.what()));
    }
    if (!colors) {
      out_.ignored.push_back(
          fmt::format("{}={} (no such file)", key, excerpt(value ? *value : *map)));
    }
    return colors;
  }

  /// Fractint looks in the named file, then in the parameter file, and then in every formula file.
  FormulaEntry take_formula() {
    const std::string file = fields_.take("formulafile").value_or("fractint.frm");
    const std::string name = fields_.take("formulaname").value_or("");
    if (name.empty()) out_.stop("the entry names no formula with formulaname=");
    const auto look_in = [&](const Path& path) {
      return find_formula(split_formulas(read_text_file(path), path.string(),
                                         extension_of(path) == ".par" ? "frm:" : ""),
                          name);
    };
    const std::optional<Path> named =
        find_fractint_file(file, extension_of(file) == ".par" ? ".par" : ".frm", file_.folder,
                           {"formula", "formulas"});
    if (const auto found = named ? look_in(*named) : std::nullopt) return *found;
    if (const auto found = find_formula(split_formulas(text_, out_.source, "frm:"), name)) {
      return *found;
    }
    for (const Path& path : list_fractint_files(".frm", file_.folder, {"formula", "formulas"})) {
      try {
        if (const auto found = look_in(path)) return *found;
      } catch (const InputError&) {  // a file that nobody named may be anything
      }
    }
    out_.stop(
        fmt::format("the formula '{}' is neither in {}, nor in a frm: block here, nor in a .frm "
                    "file beside this one or in ../formula",
                    excerpt(name), excerpt(file)));
  }

  void read_escape_time(const EscapeType* type, const FormulaEntry* given) {
    const std::optional<FormulaEntry> formula = given != nullptr  ? std::optional(*given)
                                                : type == nullptr ? std::optional(take_formula())
                                                                  : std::nullopt;
    const EscapeEntry entry(fields_, out_, formula ? "" : type->params);
    ScreenView view(fields_, out_, formula ? "-2 2 -1.5 1.5" : type->corners);
    view.columns = file_.columns;
    view.rows = file_.rows;
    view.fit_to_pixels();
    view.set(out_);
    const std::vector<Color> palette = take_palette(vga_colors()).value_or(vga_colors());
    formula ? set_formula(*formula, entry, view, palette, out_)
            : set_escape_type(*type, entry, view, palette, out_);
  }

  /// The entry of a system, and the name of the file that holds it.
  std::pair<Entry, std::string> find_system(const SystemKind& kind) {
    for (const char* key : escape_keys) fields_.take(key);
    const std::string name = fields_.take(kind.name_key).value_or("");
    if (name.empty()) out_.stop(fmt::format("the entry names no system with {}=", kind.name_key));
    const std::string inner_name = std::string(kind.prefix) + to_lower(name);
    const std::vector<Entry> systems = split_entries(text_);
    if (std::ranges::any_of(
            systems, [&](const Entry& entry) { return to_lower(entry.name) == inner_name; })) {
      return {pick_entry(systems, out_.source, inner_name), out_.source};
    }
    const std::string file =
        fields_.take(kind.file_key).value_or(fmt::format("fractint{}", kind.extension));
    const std::optional<Path> path =
        find_fractint_file(file, kind.extension, file_.folder, {kind.folder});
    if (!path) {
      out_.stop(fmt::format("{}={} is neither beside this file nor in ../{}", kind.file_key,
                            excerpt(file), kind.folder));
    }
    const std::vector<Entry> entries = split_entries(read_text_file(*path));
    if (std::ranges::none_of(
            entries, [&](const Entry& entry) { return to_lower(entry.name) == to_lower(name); })) {
      out_.stop(fmt::format("{} has no entry '{}'", path->string(), excerpt(name)));
    }
    return {pick_entry(entries, path->string(), name), path->string()};
  }

  void take_in(const Imported& system) {
    std::ranges::copy(system.settings, std::back_inserter(out_.settings));
    std::ranges::copy(system.warnings, std::back_inserter(out_.warnings));
  }

  void read_ifs() {
    const auto [entry, source] = find_system(ifs_kind);
    Imported system(source);
    const std::size_t maps = read_ifs_entry(entry, system);
    take_in(system);
    if (entry.is_3d) {
      for (const char* key : {"corners", "center-mag", "rotation", "perspective", "xyshift"}) {
        fields_.take(key);
      }
      out_.warn(
          "Fractint's view of a 3D system is left out, so it is framed whole; view.direction turns "
          "it");
    } else {
      ScreenView(fields_, out_, "-8 8 -1 11").set(out_);
    }
    // The first of params is 0 to colour a pixel by its hits, or 1 by the last map.
    const bool is_by_map = !fields_.take_numbers("params", {Decimal()})[0].is_zero();
    const auto colors = take_palette(vga_colors());
    if (colors) out_.set("color.background", colors->front().text());
    if (colors && is_by_map) {
      const auto count = static_cast<std::ptrdiff_t>(std::min<std::size_t>(maps, 255));
      out_.set("color.palette", std::vector(colors->begin() + 1, colors->begin() + 1 + count));
    }
    out_.ignored.emplace_back(is_by_map ? "flat colours by the last map"
                                        : "colours by a pixel's hits");
  }

  void read_lsystem() {
    const auto [entry, source] = find_system(lsystem_kind);
    Imported system(source);
    const bool picks_colors = read_lsystem_entry(entry, system);
    take_in(system);
    const Decimal order = fields_.take_numbers("params", {Decimal(2)})[0];
    out_.set("fractal.depth", std::max(std::floor(out_.number("params", order.text())), 0.0));
    // Fractint too frames an L-system whole, whatever the view.
    for (const char* key : {"corners", "center-mag"}) fields_.take(key);
    if (const auto colors = take_palette(turtle_colors())) {
      out_.set("color.background", colors->front().text());
      out_.set("color.palette", picks_colors ? *colors : std::vector{colors->at(15)});
    }
  }

  void note_the_rest() {
    for (const char* key : {"video", "viewwindows"}) {
      if (fields_.take(key)) {
        out_.warn(fmt::format("{} is left out; --size sets the image's size", key));
      }
    }
    for (const std::string& key : fields_.unread_keys()) {
      if (harmless_keys.find(" " + key + " ") == std::string_view::npos) {
        out_.ignored.push_back(excerpt(key));
      }
    }
  }

  Imported out_;
  ParameterFields fields_;
  const FractintFile& file_;
  std::string_view text_;
};

}  // namespace

std::vector<Entry> parameter_entries(std::string_view text) {
  std::vector<Entry> entries = split_entries(text);
  std::erase_if(entries, [](const Entry& entry) {
    const std::string name = to_lower(entry.name);
    return name.starts_with(ifs_kind.prefix) || name.starts_with(lsystem_kind.prefix);
  });
  return entries;
}

Imported import_parameters(std::string_view text, const FractintFile& file,
                           const std::string& entry) {
  return ParameterEntry(pick_entry(parameter_entries(text), file.source, entry), file, text).read();
}

std::vector<Entry> formula_entries(std::string_view text) {
  std::vector<Entry> entries;
  for (const FormulaEntry& formula : split_formulas(text, "")) {
    entries.push_back(
        {formula.name, false, formula.is_closed, formula.line, {{formula.line, "type=formula"}}});
  }
  number_repeated_names(entries);
  return entries;
}

Imported import_formula(std::string_view text, const FractintFile& file, const std::string& entry) {
  const Entry picked = pick_entry(formula_entries(text), file.source, entry);
  const std::vector<FormulaEntry> formulas = split_formulas(text, file.source);
  const auto is_picked = [&](const FormulaEntry& formula) {
    return formula.line == picked.line && picked.name.starts_with(formula.name);
  };
  return ParameterEntry(picked, file, text).read(&*std::ranges::find_if(formulas, is_picked));
}

}  // namespace fractalfarm
