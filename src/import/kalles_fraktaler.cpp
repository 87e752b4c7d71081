#include <map>
#include <numbers>

#include "color/style.hpp"
#include "core/error.hpp"
#include "core/stable_math.hpp"
#include "core/text.hpp"
#include "import/kalles_formulas.hpp"

namespace fractalfarm {
namespace {

/// Kalles Fraktaler spreads its colours over this many entries.
constexpr double palette_entries = 1024;

class KallesFile {
 public:
  KallesFile(std::string_view text, const std::string& source) : out_(source) {
    for (const std::string_view whole_line : split(text, '\n')) {
      const std::size_t colon = whole_line.find(':');
      if (colon != std::string_view::npos) {
        // The first of a name wins: later lines may belong to a shader or a comment.
        fields_.try_emplace(to_lower(trim(whole_line.substr(0, colon))),
                            Field{trim(whole_line.substr(colon + 1)), out_.line});
      } else if (const auto rest = trim(whole_line);
                 rest.size() > 8 && rest.find_first_not_of("0123456789") == std::string::npos) {
        out_.stop(
            "this line holds only digits: was a long number wrapped? Join it to the line above");
      }
      ++out_.line;
    }
    out_.line = 1;
  }

  Imported read() {
    if (!has("Re") && !has("FractalType") && !has("Power")) {
      out_.stop("this is not a Kalles Fraktaler location: it has no Re: line");
    }
    out_.set("fractal.type", "mandelbrot");
    read_formula();
    read_view();
    read_colors();
    return out_;
  }

 private:
  struct Field {
    std::string_view text;
    int line;
  };

  [[nodiscard]] bool has(std::string_view name) const { return fields_.contains(to_lower(name)); }

  /// Also makes the field's line the current one.
  std::string_view text(std::string_view name) {
    if (!has(name)) return {};
    const Field& field = fields_.at(to_lower(name));
    out_.line = field.line;
    return field.text;
  }

  double number(std::string_view name, double otherwise) {
    return text(name).empty() ? otherwise : out_.number(name, text(name));
  }

  void read_formula() {
    if (number("SeedR", 0) != 0 || number("SeedI", 0) != 0) {
      out_.stop("a perturbed start (SeedR, SeedI) is not supported");
    }
    if (has("Iterations")) out_.set("fractal.iterations", text("Iterations"));
    const double preset = number("BailoutRadiusPreset", number("SmoothMethod", -1));
    if (preset == 3) {
      out_.set("fractal.escape_radius", std::max(number("BailoutRadiusCustom", 2), 2.0));
    } else if (preset >= 0) {
      out_.set("fractal.escape_radius", preset == 0 ? 10000 : 2);
    }
    if (number("UseHybridFormula", 0) != 0) {
      return out_.set_formula(lines_of_hybrid_formula(text("HybridFormula"), out_));
    }
    const double power = number("Power", 2);
    out_.set_formula({line_of_fractal_type(number("FractalType", 0), power, out_)});
  }

  void read_view() {
    if (has("Re") || has("Im") || has("Zoom")) {
      for (const char* name : {"Re", "Im", "Zoom"}) {
        if (text(name).empty()) out_.stop(fmt::format("the location has no {}", name));
      }
      out_.set("view.center",
               DecimalComplex{out_.decimal("Re", text("Re")), out_.decimal("Im", text("Im"))});
      out_.set("view.zoom", text("Zoom"));
    }
    // Its imaginary axis points down. ImagPointsUp mirrors the plane, and so both angles too.
    const Matrix down{1, 0, 0, -1};
    const Matrix mirror = number("ImagPointsUp", 0) != 0 ? down : Matrix();
    const Matrix stretch =
        stable::stretch(stable::exp2(number("StretchAmount", 0)), number("StretchAngle", 0));
    out_.set_orientation(mirror * stretch * stable::rotation(number("RotateAngle", 0)) * down);
  }

  /// Triples of blue, green and red.
  std::vector<Color> colors(std::string_view name) {
    std::vector<std::uint8_t> values;
    for (const std::string_view word : split_words(text(name), ", ")) {
      const double value = out_.number(name, word);
      if (value < 0 || value > 255) {
        out_.stop(fmt::format("{} must be from 0 to 255, not {}", name, value));
      }
      values.push_back(static_cast<std::uint8_t>(value));
    }
    if (values.size() % 3 != 0) {
      out_.stop(fmt::format("{} has {} numbers, which are not whole triples", name, values.size()));
    }
    std::vector<Color> triples;
    for (std::size_t k = 0; k < values.size(); k += 3) {
      triples.push_back({values[k + 2], values[k + 1], values[k]});
    }
    return triples;
  }

  /// It blends sRGB values with sine easing, which some colours in between reproduce.
  static std::vector<Color> eased(const std::vector<Color>& keys) {
    const std::size_t steps = std::clamp<std::size_t>(256 / keys.size(), 1, 8);
    std::vector<Color> all;
    for (std::size_t k = 0; k < keys.size() * steps; ++k) {
      const double t =
          (1 - stable::unit(static_cast<double>(k % steps) / static_cast<double>(2 * steps)).x) / 2;
      const Color from = keys[k / steps];
      const Color to = keys[(k / steps + 1) % keys.size()];
      const auto blend = [&](std::uint8_t Color::*part) {
        return static_cast<std::uint8_t>(std::lround(from.*part * (1 - t) + to.*part * t));
      };
      all.push_back({blend(&Color::red), blend(&Color::green), blend(&Color::blue)});
    }
    return all;
  }

  void read_colors() {
    if (const std::vector<Color> inside = colors("InteriorColor"); !inside.empty()) {
      out_.set("color.inside", inside[0].text());
    }
    if (number("Smooth", 1) == 0 || number("Flat", 0) != 0) out_.set("color.method", "bands");
    if (number("Slopes", 0) != 0) out_.set("color.relief", 1);
    for (const char* name :
         {"Slopes", "MultiColor", "TextureEnabled", "UseOpenGL", "ColorPhaseStrength"}) {
      if (number(name, 0) != 0) out_.ignored.emplace_back(name);
    }
    const std::vector<Color> keys = colors("Colors");
    if (keys.empty()) return;
    out_.set("color.palette", eased(keys));
    out_.set("color.offset", number("ColorOffset", 0) / palette_entries);

    // Its counts are one less than ours. The logarithm is log2(1 + 2t) here.
    const double divisor = number("IterDiv", 1);
    const double density = 1 / (palette_entries * (divisor > 0 ? divisor : 1));
    const double method = number("ColorMethod", 0);
    if (method != 0 && method != 1 && method != 3) {
      // The fitted default suits a cycle of about eight colours; a hundred would be speckle.
      out_.set("color.density", std::min(8.0 / static_cast<double>(keys.size()), 1.0));
      return out_.ignored.push_back(fmt::format("ColorMethod {}", method));
    }
    out_.set("color.transfer", method == 0 ? "linear" : method == 1 ? "root" : "log");
    out_.set("color.origin", method == 3 ? 2 : 1);
    out_.set("color.scale", method == 3 ? 2 : 1);
    out_.set("color.density",
             method == 3 ? density * std::numbers::ln2 / base_cycles(Transfer::log) : density);
  }

  Imported out_;
  std::map<std::string, Field> fields_;
};

}  // namespace

Imported import_kalles_fraktaler(std::string_view text, const std::string& source) {
  const std::string plain = plain_punctuation(text);
  return KallesFile(plain, source).read();
}

}  // namespace fractalfarm
