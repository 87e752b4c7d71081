#include <algorithm>
#include <cctype>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "import/places/kalles_fields.hpp"
#include "import/places/kalles_formulas.hpp"

namespace fractalfarm {
namespace {

/// Keys that leave the picture alone, or that act only through another key which is read.
constexpr std::string_view idle_kalles_keys =
    " version settingsversion period factorar factorai power fractaltype hybridformula differences "
    "bailoutradiuscustom bailoutnormcustom blendmc multicolors slopepower sloperatio slopeangle "
    "texturemerge texturepower textureratio texturefile textureresize glsl jittershape jitterscale "
    "smoothmethod smoothingmethod smooth flat colorphasestrength inversetransition "
    "triangleinequalityaverage ";

class KallesFile {
 public:
  KallesFile(std::string_view text, const std::string& source)
      : out_(source), fields_(text, out_) {}

  Imported read() {
    if (!has("Re") && !has("FractalType") && !has("Power")) {
      out_.stop("this is not a Kalles Fraktaler location: it has no Re: line");
    }
    out_.set("fractal.type", "mandelbrot");
    read_formula();
    read_bailout();
    read_view();
    read_size();
    read_kalles_colors(fields_, true, out_);
    if (number("JitterSeed", 0) != 0) out_.ignored.emplace_back("JitterSeed");
    out_.warn_of_unknown(fields_.unread(idle_kalles_keys));
    return out_;
  }

 private:
  [[nodiscard]] bool has(std::string_view name) const { return fields_.has(name); }
  std::string_view text(std::string_view name) { return fields_.text(name); }
  double number(std::string_view name, double otherwise) { return fields_.number(name, otherwise); }

  void read_formula() {
    if (number("SeedR", 0) != 0 || number("SeedI", 0) != 0) {
      out_.stop("a perturbed start (SeedR, SeedI) is not supported");
    }
    if (has("Iterations")) out_.set("fractal.iterations", text("Iterations"));
    if (number("UseHybridFormula", 0) != 0) {
      return out_.set_formula(lines_of_hybrid_formula(text("HybridFormula"), out_));
    }
    const double power = number("Power", 2);
    out_.set_formula({line_of_fractal_type(number("FractalType", 0), power, out_)});
  }

  /// A point escapes when (real |x|^p + imag |y|^p)^(1/p) passes the radius.
  void read_bailout() {
    const double norm = number("BailoutNormPreset", 1);
    const bool is_round = norm == 3 ? number("BailoutNormCustom", 2) == 2 : norm != 0 && norm != 2;
    if (!is_round) {
      out_.warn(
          fmt::format("BailoutNormPreset {} does not carry over: points escape from a circle, so "
                      "the bands will differ",
                      norm));
    }
    double weight = number("real", 1);
    if (const double imag = number("imag", 1);
        imag != weight || weight <= 0 || (!is_round && weight != 1)) {
      out_.warn(
          fmt::format("real {} and imag {} do not carry over: both parts count alike towards "
                      "escape, so the bands will differ",
                      weight, imag));
      weight = 1;
    }
    const char* name = has("BailoutRadiusPreset") ? "BailoutRadiusPreset" : "SmoothMethod";
    const double preset = number(name, weight == 1 ? -1 : 0);
    if (preset < 0) return;
    double radius = preset == 0 ? 10000 : 2;
    if (preset == 2) radius = stable::exp2(1 / (std::max(number("Power", 2), 2.0) - 1));
    if (preset == 3) radius = number(name = "BailoutRadiusCustom", 2);
    out_.set_escape_radius(weight == 1 ? name : "real", radius / std::sqrt(weight));
  }

  /// Up to version 2.14, Ratio squeezed the width from its usual 360, and Rotate was in radians.
  Matrix older_transform() {
    const double degrees = number("Rotate", 0) * 180 / std::numbers::pi;
    const double ratio = number("Ratio", 360);
    if (ratio <= 0) out_.stop(fmt::format("Ratio must be positive, not {}", ratio));
    return stable::rotation(-degrees) * Matrix{360 / ratio, 0, 0, 1};
  }

  Matrix transform() {
    if (!has("RotateAngle") && !has("StretchAngle") && !has("StretchAmount")) {
      return older_transform();
    }
    if (number("Rotate", 0) != 0 || number("Ratio", 360) != 360) {
      out_.warn("Rotate and Ratio are left out, since RotateAngle and the stretch replace them");
    }
    const Matrix stretch =
        stable::stretch(stable::exp2(number("StretchAmount", 0)), number("StretchAngle", 0));
    return stretch * stable::rotation(number("RotateAngle", 0));
  }

  void read_view() {
    // Its imaginary axis points down. ImagPointsUp mirrors the plane, and so both angles too.
    const Matrix down{1, 0, 0, -1};
    const Matrix mirror = number("ImagPointsUp", 0) != 0 ? down : Matrix();
    const double scale = out_.set_orientation(mirror * transform() * down);
    if (!has("Re") && !has("Im") && !has("Zoom")) return;
    for (const char* name : {"Re", "Im", "Zoom"}) {
      if (text(name).empty()) out_.stop(fmt::format("the location has no {}", name));
    }
    out_.set("view.center",
             DecimalComplex{out_.decimal("Re", text("Re")), out_.decimal("Im", text("Im"))});
    const Decimal zoom = out_.decimal("Zoom", text("Zoom"));
    out_.set("view.zoom", (scale == 1 ? zoom : to_decimal(zoom.to_wide() / scale, 12)).text());
  }

  /// These are keys of its settings, which some files hold beside the location.
  void read_size() {
    for (const auto& [name, key] : {std::pair{"ImageWidth", "image.width"},
                                    {"ImageHeight", "image.height"},
                                    {"TargetWidth", "image.width"},
                                    {"TargetHeight", "image.height"},
                                    {"TargetSupersample", "image.samples"}}) {
      if (number(name, 0) != 0) out_.set(key, text(name));
    }
    if (number("ExponentialMap", 0) != 0) {
      out_.warn("ExponentialMap is left out; for a map, add --set sequence.exponential_map=true");
    }
  }

  Imported out_;
  KallesFields fields_;
};

}  // namespace

Imported import_kalles_fraktaler(std::string_view text, const std::string& source) {
  const std::string plain = plain_punctuation(text);
  return KallesFile(plain, source).read();
}

bool looks_like_kalles_fraktaler(std::string_view text) {
  const std::string lower = "\n" + to_lower(text);
  return std::ranges::any_of(split_words("iterdiv fractaltype smoothmethod colormethod colors"),
                             [&](std::string_view key) {
                               return lower.find(fmt::format("\n{}:", key)) != std::string::npos;
                             });
}

}  // namespace fractalfarm
