#pragma once

// The kinds of fractal, and the keys of [fractal] that each has. A kind is put together from groups
// of keys, so code that needs only a group serves every kind that has it.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "color/palette.hpp"
#include "core/numbers/curves.hpp"
#include "core/numbers/decimal.hpp"
#include "escape/formula/formula.hpp"
#include "flame/filters.hpp"
#include "flame/genome.hpp"
#include "ifs/attractor.hpp"
#include "ifs/copies.hpp"
#include "job/easing.hpp"
#include "job/key_list.hpp"

namespace fractalfarm {

/// How a job file asks for a kind.
struct KindName {
  std::string_view type;
  std::string_view algorithm{};   ///< empty if the type has only one kind
  std::string_view implied_by{};  ///< keys that choose this kind if no algorithm is given
};

/// For kinds that are coloured by how soon each pixel's orbit escapes.
struct EscapeKeys {
  std::optional<std::int64_t> iterations;
};

/// For those whose orbits escape by leaving a circle.
struct RadiusKeys : EscapeKeys {
  double escape_radius = 625;
};

/// For kinds whose formula the user may write.
struct ParameterKeys {
  std::optional<Parameters> parameters{};
};

/// For z^power + c, and for the formulas that fold or alternate.
struct PowerKeys : RadiusKeys, ParameterKeys {
  std::optional<std::vector<std::string>> formula;
  int power = 2;
  bool conjugate = false;

  /// The formula as lines, also if it is a plain power. Throws InputError if it has none.
  [[nodiscard]] Hybrid lines() const;
  /// The formula in the form that is quickest to compute. `c` is that of a Julia set.
  [[nodiscard]] Formula::Map map(const std::optional<DecimalComplex>& c = {}) const;
};

/// Sprott's code: a letter for each coefficient, from A = -1.2 to Y = 1.2. Throws InputError.
QuadraticMap from_letter_code(std::string_view code);

struct QuadraticKeys {
  QuadraticMap coefficients{};
};

struct IfsKeys {
  MapList maps = barnsley_fern();

  static MapList barnsley_fern();
};

/// For kinds that are drawn as the density of many random points.
struct RandomKeys {
  std::int64_t seed = 1;
};

/// For the chaos game on an attractor.
struct ChaosKeys : RandomKeys {
  std::optional<std::int64_t> points;
};

/// For kinds that are drawn as lines and shapes.
struct DrawingKeys {
  std::optional<int> depth;
  std::optional<double> line_width;
};

struct Mandelbrot : PowerKeys {
  static constexpr KindName name{"mandelbrot"};
};

struct Julia : PowerKeys {
  static constexpr KindName name{"julia"};
  DecimalComplex c{Decimal(-0.74543), Decimal(0.11301)};
};

struct UserFormula : EscapeKeys, ParameterKeys {
  static constexpr KindName name{"formula"};
  script::SharedScript script = script::parse("z = c = pixel : z = c * sin(z), |z| < 2500", 2);
};

struct Newton : EscapeKeys, ParameterKeys {
  static constexpr KindName name{"newton"};
  script::SharedScript function = script::parse("z^3 - 1");
};

struct QuadraticEscape : QuadraticKeys, RadiusKeys {
  static constexpr KindName name{"quadratic", "escape"};
  QuadraticEscape();
};

struct QuadraticChaos : QuadraticKeys, ChaosKeys {
  static constexpr KindName name{"quadratic", "chaos", "fractal.points"};
  QuadraticChaos();
};

struct IfsChaos : IfsKeys, ChaosKeys {
  static constexpr KindName name{"ifs", "chaos"};
};

struct IfsCopies : IfsKeys, DrawingKeys {
  static constexpr KindName name{"ifs", "deterministic", "fractal.depth fractal.shape"};
  Shape shape;
};

struct LSystem : DrawingKeys {
  static constexpr KindName name{"lsystem"};
  std::string axiom = "F++F++F";
  std::map<char, std::string> rules{{'F', "F-F++F-F"}};
  double angle = 60;
};

/// What a flame has become at one frame of an animation.
struct Keyframe {
  std::int64_t frame = 2;
  Easing easing = Easing::linear;  ///< of the way to it
  std::optional<std::vector<flame::Transform>> transforms;
  std::optional<std::vector<flame::Transform>> final;
  std::optional<PaletteChoice> palette;
  std::optional<double> brightness;
  std::optional<double> gamma;
  std::optional<double> vibrancy;
  std::optional<Color> background;
  std::optional<flame::Eye> camera{};
  std::optional<Curves> curves{};
  std::optional<double> gamma_threshold{};
  std::optional<double> highlight_power{};
  std::optional<double> estimator_radius{};
  std::optional<double> estimator_minimum{};
  std::optional<double> estimator_curve{};
  std::optional<double> quality_factor{};
  std::optional<double> quality_doublings{};
  std::optional<bool> spline{};  ///< whether the way to it is a Catmull-Rom spline
};

struct Flame : flame::Genome, flame::Filtering, RandomKeys {
  static constexpr KindName name{"flame"};
  Flame();

  double quality = 200;
  std::vector<double> passes;
  std::optional<double> turns;
  KeyList<Keyframe> keyframes;
};

/// Every kind. The first of a type is that type's default.
using Fractal = std::variant<Mandelbrot, Julia, UserFormula, Newton, QuadraticEscape,
                             QuadraticChaos, IfsChaos, IfsCopies, LSystem, Flame>;

KindName name_of(const Fractal& fractal);

/// One of each kind, with its defaults.
const std::vector<Fractal>& all_kinds();

/// The values that some of the kinds have for fractal.type or fractal.algorithm, each once.
std::vector<std::string> kind_names(std::string_view KindName::*part,
                                    const std::vector<Fractal>& kinds = all_kinds());

}  // namespace fractalfarm
