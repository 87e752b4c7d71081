#pragma once

// A codec reads one kind of value, writes it as TOML, and says what it takes. Its errors are
// sentences without their subject, the key: "must be between 1 and 5, not 7".

#include <string>
#include <vector>

#include "job/job.hpp"
#include "job/value.hpp"

namespace fractalfarm {

namespace codec {

struct Whole {
  std::int64_t least;
  std::int64_t most;

  [[nodiscard]] std::string takes() const;
  [[nodiscard]] std::int64_t read(const Value& value) const;
  static std::string write(std::int64_t number) { return std::to_string(number); }
};

struct Real {
  double least = -1e15;
  double most = 1e15;

  [[nodiscard]] std::string takes() const;
  [[nodiscard]] double read(const Value& value) const;
  static std::string write(double number) { return Decimal(number).text(); }
};

struct Flag {
  static std::string takes() { return "true or false"; }
  static bool read(const Value& value);
  static std::string write(bool flag) { return flag ? "true" : "false"; }
};

/// The place of a value among `names`.
std::size_t read_choice(const Value& value, const std::vector<std::string>& names);
std::string list_choices(const std::vector<std::string>& names);

/// `names` are in the order of the enumerators.
template <class Enum>
struct Choice {
  std::vector<std::string> names;

  [[nodiscard]] std::string takes() const { return list_choices(names); }
  [[nodiscard]] Enum read(const Value& value) const {
    return static_cast<Enum>(read_choice(value, names));
  }
  [[nodiscard]] std::string write(Enum choice) const {
    return in_quotes(names.at(static_cast<std::size_t>(choice)));
  }
};

/// One of some names, kept as text.
struct Name {
  std::vector<std::string> names;

  [[nodiscard]] std::string takes() const { return list_choices(names); }
  [[nodiscard]] std::string read(const Value& value) const {
    return names[read_choice(value, names)];
  }
  static std::string write(const std::string& name) { return in_quotes(name); }
};

/// Bits for each sample: 8, or else `many`.
struct Bits {
  int many = 16;

  [[nodiscard]] std::string takes() const { return "8 or " + write(many); }
  [[nodiscard]] int read(const Value& value) const {
    return read_choice(value, {"8", write(many)}) == 0 ? 8 : many;
  }
  static std::string write(int bits) { return std::to_string(bits); }
};

struct Zoom {
  static std::string takes() { return "a positive number of any size"; }
  static Decimal read(const Value& value);
  static std::string write(const Decimal& zoom) { return in_quotes(zoom.text()); }
};

struct Complex {
  static std::string takes() { return R"(a point, as in ["-0.7", "0.3"] or "-0.7+0.3i")"; }
  static DecimalComplex read(const Value& value);
  static std::string write(const DecimalComplex& z);
};

struct Window {
  static std::string takes() { return "two numbers in rising order, as in [-2, 0.7]"; }
  static Interval read(const Value& value);
  static std::string write(const Interval& interval);
};

struct TwoReals {
  static std::string takes() { return "two numbers, as in [0, 1]"; }
  static Point read(const Value& value);
  static std::string write(Point pair);
};

/// Written as ImageMagick and X11 write a rectangle.
struct Geometry {
  static std::string takes() { return R"(width x height + left + top, as in "800x600+100+50")"; }
  static Crop read(const Value& value);
  static std::string write(const Crop& crop);
};

struct FrameNumbers {
  static std::string takes() { return "a list of up to 100 frames, as in [1, 50, 100]"; }
  static std::vector<std::int64_t> read(const Value& value);
  static std::string write(const std::vector<std::int64_t>& frames);
};

struct Qualities {
  static std::string takes() { return "a list of up to 100 rising qualities"; }
  static std::vector<double> read(const Value& value);
  static std::string write(const std::vector<double>& qualities);
};

struct Fit {
  static std::string takes() { return "a list of [origin, scale], with falling origins"; }
  static Anchors read(const Value& value);
  static std::string write(const Anchors& anchors);
};

struct Paint {
  bool may_be_transparent = false;

  [[nodiscard]] std::string takes() const;
  [[nodiscard]] Color read(const Value& value) const;
  static std::string write(Color color) { return in_quotes(color.text()); }
};

/// A palette file has been replaced by its colours before this sees it.
struct Colors {
  static std::string takes();
  static PaletteChoice read(const Value& value);
  static std::string write(const PaletteChoice& palette);
};

/// The reader has made the name absolute before this sees it.
struct InputFile {
  static std::string takes() { return "a file name"; }
  static std::string read(const Value& value) { return value.as_text(takes()); }
  static std::string write(const std::string& name) { return in_quotes(name); }
};

struct Files {
  static std::string takes() { return "a list of file names"; }
  static std::vector<std::string> read(const Value& value);
  static std::string write(const std::vector<std::string>& files);
};

struct FormulaLines {
  static std::string takes() {
    return R"(an expression as in "z^3 - z + c", a name as in "burning-ship", a line as in "absy sqr add", or a list of them)";
  }
  static std::vector<std::string> read(const Value& value);
  static std::string write(const std::vector<std::string>& lines);
};

/// Text of several lines is written as such.
std::string write_script(std::string_view text);

/// With one section it is an expression, and otherwise START : STEP.
struct ScriptText {
  std::size_t most_sections = 1;

  [[nodiscard]] std::string takes() const {
    return most_sections == 1 ? R"(an expression, as in "z^3 - 1")" : "a script, START : STEP";
  }
  [[nodiscard]] script::SharedScript read(const Value& value) const;
  static std::string write(const script::SharedScript& script) {
    return write_script(script->text);
  }
};

struct ParameterTable {
  static std::string takes() { return R"(a table, as in { p = "0.3+0.1i" })"; }
  static Parameters read(const Value& value);
  static std::string write(const Parameters& parameters);
};

struct ColorScriptText {
  static std::string takes() { return R"(a script, as in "count / 40 + angle")"; }
  static ColorScript read(const Value& value) { return ColorScript(value.as_text(takes())); }
  static std::string write(const ColorScript& script) { return write_script(script.text()); }
};

struct Coefficients {
  static std::string takes() { return R"(twelve numbers, or twelve letters as in "GLXOESFTTPSV")"; }
  static QuadraticMap read(const Value& value);
  static std::string write(const QuadraticMap& map);
};

struct Maps {
  static std::string takes() {
    return "a list of maps, each [a, b, c, d, e, f] or [a, b, c, d, e, f, p]";
  }
  static MapList read(const Value& value);
  static std::string write(const MapList& list);
};

struct StartShape {
  static std::string takes() {
    return R"("rectangle", "triangle", "point", or a list of [x, y] corners)";
  }
  static Shape read(const Value& value);
  static std::string write(const Shape& shape);
};

struct Commands {
  static std::string takes() { return R"(turtle commands, as in "F++F++F")"; }
  static std::string read(const Value& value);
  static std::string write(const std::string& commands) { return in_quotes(commands); }
};

struct Rules {
  static std::string takes() {
    return R"(a table as in { F = "F-F++F-F" }, or a list as in ["F=F-F++F-F"])";
  }
  static std::map<char, std::string> read(const Value& value);
  static std::string write(const std::map<char, std::string>& rules);
};

struct FrameKeys {
  static std::string takes() { return "a list of tables, as in [{ frame = 1, rotate = 0 }]"; }
  static std::vector<FrameKey> read(const Value& value);
  static std::string write(const KeyList<FrameKey>& keys);
};

struct OneTransform {
  static std::string takes() {
    return "a table, as in { map = [1, 0, 0, 1, 0.5, 0], spherical = 1 }";
  }
  static flame::Transform read(const Value& table);
  static std::string write(const flame::Transform& transform);
};

struct Transforms {
  static std::string takes() { return "a list of tables, as in [{ weight = 1, julia = 1 }]"; }
  static std::vector<flame::Transform> read(const Value& value);
  static std::string write(const std::vector<flame::Transform>& transforms);
};

/// One transform, or a list of them.
struct Finals {
  static std::string takes() { return "a transform, or a list of up to 16"; }
  static std::vector<flame::Transform> read(const Value& value);
  static std::string write(const std::vector<flame::Transform>& transforms);
};

struct FlameCamera {
  static std::string takes() { return "a table, as in { pitch = 60, perspective = 0.2 }"; }
  static flame::Eye read(const Value& table);
  static std::string write(const flame::Eye& eye);
};

struct ToneCurves {
  static std::string takes() {
    return "a table of all, red, green and blue, as in { all = [[0, 0], [0.5, 0.7], [1, 1]] }";
  }
  static Curves read(const Value& table);
  static std::string write(const Curves& curves);
};

struct Keyframes {
  static std::string takes() { return "a list of tables, as in [{ frame = 60, gamma = 3 }]"; }
  static std::vector<Keyframe> read(const Value& value);
  static std::string write(const KeyList<Keyframe>& keyframes);
};

inline Choice<Easing> easings() { return {{"linear", "smooth", "in", "out"}}; }

inline constexpr Real brightnesses{1e-6, 1e6};
inline constexpr Real gammas{0.1, 1e6};
inline constexpr Real vibrancies{0, 1000};
inline constexpr Whole iteration_limits{1, 4'000'000'000'000'000'000};
inline constexpr Real origins{-1e18, 1e18};
inline constexpr Real scales{1e-9, 1e18};
inline constexpr std::size_t most_sheet_frames = 100;
inline constexpr std::int64_t most_frames = 10'000'000;

/// Writes items on one line if they fit, and otherwise `per_line` to a line.
std::string write_list(const std::vector<std::string>& items, std::size_t per_line = 1);

}  // namespace codec
}  // namespace fractalfarm
