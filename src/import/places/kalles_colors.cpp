#include <fmt/format.h>

#include <numbers>

#include "color/count_curve.hpp"
#include "color/files/palette_file.hpp"
#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "import/places/kalles_fields.hpp"

namespace fractalfarm {
namespace {

/// Kalles Fraktaler spreads its colours over this many entries.
constexpr double palette_entries = 1024;

/// It blends sRGB values, so its waves and slopes are layers over a ramp of those.
constexpr std::string_view grey_ramp = R"(palette = [[0, "black"], [1, "white"]], mix = "srgb")";

class KallesColors {
 public:
  KallesColors(KallesFields& fields, bool is_place, Imported& out)
      : fields_(fields), is_place_(is_place), out_(out) {}

  void read() {
    if (const std::vector<Color> inside = colors("InteriorColor"); !inside.empty()) {
      out_.set("color.inside", inside[0].text());
    }
    for (const char* name : {"TextureEnabled", "UseOpenGL", "UseSRGB"}) {
      if (is_on(name)) out_.ignored.emplace_back(name);
    }
    const std::vector<Color> keys = colors("Colors");
    const std::string entry = entry_statements();
    const bool has_waves = is_on("MultiColor");
    if (has_waves) add_waves(entry);
    if (keys.empty()) {
      note_without_colors();
    } else if (!has_waves) {
      set_palette(with_kalles_easing(keys), entry);
    } else if (is_on("BlendMC")) {
      std::vector<std::string> names;
      for (const Color color : with_kalles_easing(keys)) names.push_back(in_quotes(color.text()));
      add_layer(entry + position(),
                fmt::format("palette = [{}], mix = 'srgb', opacity = 0.5", join(names, ", ")));
    }
    if (is_on("Slopes")) add_slopes();
    if (!layers_.empty()) {
      out_.set("color.layers",
               parse_toml("layers = [" + join(layers_, ", ") + "]", out_.source).items.at(0));
    }
  }

 private:
  bool is_on(std::string_view name) { return fields_.number(name, 0) != 0; }
  bool is_smooth() { return fields_.number("Smooth", 1) != 0; }
  double divisor() { return fields_.number("IterDiv", 1) > 0 ? fields_.number("IterDiv", 1) : 1; }

  std::vector<Color> colors(std::string_view name) {
    try {
      return parse_kalles_colors(fields_.text(name));
    } catch (const InputError& error) {
      out_.stop(fmt::format("{}: {}", name, error.what()));
    }
  }

  void add_layer(const std::string& script, const std::string& keys) {
    layers_.push_back(fmt::format("{{ script = {}, {} }}", in_quotes(script), keys));
  }

  /// The slope that it takes from a pixel's neighbours follows from the distance estimate.
  std::string steepness() {
    const double differences = fields_.number("Differences", 0);
    if (differences == 7) return "1 / distance";
    if (differences != 0) return "sqrt(8) / (distance * log(power))";
    return "(sqrt(2) * (abs(real(slope)) + abs(imag(slope))) + 2 * max(abs(real(slope)), "
           "abs(imag(slope)))) / (|slope| * log(power))";
  }

  /// Only a place can be smoothed linearly, since that needs its c.
  bool is_linear() {
    const double method =
        fields_.number(fields_.has("SmoothingMethod") ? "SmoothingMethod" : "SmoothMethod", 0);
    return is_place_ && method != 0 && is_smooth() && !is_on("Flat") && fields_.has("Re") &&
           fields_.has("Im");
  }

  /// The fraction is where the radius lies between the last two lengths of z. The one before the
  /// last follows from z - c, and the view's centre stands for c.
  std::string linear_count() {
    if (fields_.has("Zoom") && out_.decimal("Zoom", fields_.text("Zoom")).to_double() < 100) {
      out_.warn("linear smoothing is exact only near the centre of so wide a view");
    }
    return fmt::format(
        "before = cabs(z - ({}, {}))^(1 / power)\n"
        "count = steps + clamp((radius - before) / (cabs(z) - before), 0, 1)\n",
        out_.decimal("Re", fields_.text("Re")).to_double(),
        out_.decimal("Im", fields_.text("Im")).to_double());
  }

  /// They set x to the place among the palette's entries. Its counts are one less than ours.
  std::string entry_statements() {
    const std::array<std::string_view, 12> forms{
        "v",
        "sqrt(max(v, 0))",
        "max(v, 0)^(1 / 3)",
        "log(max(v, 1))",
        "1024 * (v - floor(least - 1)) / max(floor(most - 1) - floor(least - 1), 1)",
        "min(g, 1024)",
        "if(min(sqrt(g), 1024) > d, count - 1, min(sqrt(g), 1024))",
        "log(1 + g)",
        "min(sqrt(g), 1024)",
        "log(1 + log(1 + max(v, 0)))",
        "atan(v)",
        "sqrt(sqrt(max(v, 0)))"};
    const double method = fields_.number("ColorMethod", 0);
    if (!(method >= 0 && method < forms.size()) || method != std::floor(method)) {
      out_.stop(fmt::format("ColorMethod must be from 0 to 11, not {}", method));
    }
    std::string text = is_linear() ? linear_count() : "";
    text += fmt::format("v = {}, d = {}\n", is_on("Flat") ? "floor(count - 1)" : "count - 1",
                        divisor());
    if (method >= 5 && method <= 8) {
      text += fmt::format("g = if(distance > 0, {} * width / 640, 1e30)\n", steepness());
    }
    return text + fmt::format("x = {} / d + {}\n", forms.at(static_cast<std::size_t>(method)),
                              fields_.number("ColorOffset", 0));
  }

  /// With the triangle inequality, its average takes the place of the angle.
  std::string position() {
    const double phase = fields_.number("ColorPhaseStrength", 0);
    const char* turn = is_on("TriangleInequalityAverage") ? "triangle" : "angle";
    const std::string_view entry = !is_smooth()                 ? "floor(x)"
                                   : is_on("InverseTransition") ? "(2 * floor(x) + 1 - x)"
                                                                : "x";
    return (phase != 0 ? fmt::format("x = x + 10.24 * {} * {}\n", phase, turn) : "") +
           fmt::format("{} / 1024", entry);
  }

  void set_palette(const std::vector<Color>& entries, const std::string& entry) {
    out_.set("color.palette", entries);
    out_.set("color.mix", "srgb");
    const double method = fields_.number("ColorMethod", 0);
    const std::string text = position();
    if (text.find("triangle") != std::string::npos) out_.set("color.fade", 1);
    if (text != "x / 1024" || is_on("Flat") || is_linear() ||
        (method != 0 && method != 1 && method != 3)) {
      return out_.set("color.script", entry + text);
    }
    // The smooth method has these three curves. Its logarithm is log2(1 + 2t).
    const double density = 1 / (palette_entries * divisor());
    out_.set("color.offset", fields_.number("ColorOffset", 0) / palette_entries);
    out_.set("color.transfer", method == 0 ? "linear" : method == 1 ? "root" : "log");
    out_.set("color.origin", method == 3 ? 2 : 1);
    out_.set("color.scale", method == 3 ? 2 : 1);
    out_.set("color.density",
             method == 3 ? density * std::numbers::ln2 / base_cycles(Transfer::log) : density);
  }

  void note_without_colors() {
    if (is_on("MultiColor")) return;
    if (!is_smooth() || is_on("Flat")) out_.set("color.method", "bands");
    if (is_linear()) out_.ignored.emplace_back("SmoothingMethod");
    for (const auto& [name, usual] : {std::pair{"IterDiv", 1},
                                      {"ColorOffset", 0},
                                      {"ColorMethod", 0},
                                      {"ColorPhaseStrength", 0},
                                      {"InverseTransition", 0},
                                      {"TriangleInequalityAverage", 0}}) {
      if (fields_.number(name, usual) != usual) {
        out_.ignored.push_back(fmt::format("{} without Colors", name));
      }
    }
  }

  /// Hue, saturation and value are each a mean of waves. A colour of that hue is screened towards
  /// white by the saturation, and multiplied by the value.
  void add_waves(const std::string& entry) {
    std::array<std::vector<std::string>, 3> waves;
    for (const std::string_view wave : split_words(fields_.text("MultiColors"), ",")) {
      const std::vector<std::string_view> parts = split_words(wave);
      if (parts.empty()) continue;
      const std::int64_t type = parts.size() == 3 ? out_.whole("MultiColors", parts[2]) : -1;
      if (type < 0 || type > 2 || waves[type].size() == 100) {
        out_.stop(
            "MultiColors must list a period, a start and a type from 0 to 2 for each of up to 100 "
            "waves");
      }
      const double period = out_.number("MultiColors", parts[0]);
      waves[type].push_back(period <= 0 ? fmt::format("{}", -period / 100)
                                        : fmt::format("wave({})", period));
    }
    const std::string start =
        entry + fmt::format("wave(period) = (1 + sin(pi * {} / period)) / 2\n",
                            is_smooth() ? "x" : "floor(x)");
    const auto mean = [&](int type) {
      return waves[type].empty()
                 ? "0"
                 : fmt::format("({}) / {}", join(waves[type], " + "), waves[type].size());
    };
    out_.set("color.script", start + mean(0));
    out_.set(
        "color.palette",
        std::vector<Color>{
            {255, 0, 0}, {255, 255, 0}, {0, 255, 0}, {0, 255, 255}, {0, 0, 255}, {255, 0, 255}});
    out_.set("color.mix", "srgb");
    add_layer(start + fmt::format("clamp(1 - {}, 0, 0.9999)", mean(1)),
              fmt::format("{}, blend = 'screen'", grey_ramp));
    add_layer(start + fmt::format("clamp({}, 0, 0.9999)", mean(2)),
              fmt::format("{}, blend = 'multiply'", grey_ramp));
  }

  /// Hard light takes a colour towards black under a dark grey, and towards white under a light
  /// one.
  void add_slopes() {
    const Point toward = stable::unit(fields_.number("SlopeAngle", 45) / 360);
    const char* fall = fields_.number("Differences", 0) == 7
                           ? "slope / |slope|"
                           : "conj(slope) / (|slope| * log(power))";
    add_layer(fmt::format("s = if(distance > 0, real({} * ({}, {})) * {} * width / 640, "
                          "0)\nclamp(0.5 - atan(s) / pi * {}, 0, 0.9999)",
                          fall, toward.x, -toward.y, fields_.number("SlopePower", 50),
                          fields_.number("SlopeRatio", 50) / 100),
              fmt::format("{}, blend = 'hard-light'", grey_ramp));
  }

  KallesFields& fields_;
  bool is_place_;
  Imported& out_;
  std::vector<std::string> layers_;
};

}  // namespace

void read_kalles_colors(KallesFields& fields, bool is_place, Imported& out) {
  KallesColors(fields, is_place, out).read();
}

Imported import_kalles_palette(std::string_view text, const std::string& source) {
  Imported out(source);
  const std::string plain = plain_punctuation(text);
  KallesFields fields(plain, out);
  read_kalles_colors(fields, false, out);
  return out;
}

}  // namespace fractalfarm
