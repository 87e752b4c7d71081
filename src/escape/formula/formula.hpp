#pragma once

#include <variant>

#include "core/numbers/decimal.hpp"
#include "core/numbers/orbit_measures.hpp"
#include "escape/formula/hybrid.hpp"
#include "escape/formula/script_map.hpp"
#include "escape/formula/shallow_map.hpp"

namespace fractalfarm {

/// What is iterated, from where, and for how long.
class Formula {
 public:
  using Map = std::variant<PowerMap, Hybrid, ShallowMap, ScriptMap>;

  /// What the pixel is.
  enum class Start {
    mandelbrot,  ///< c, and z starts at 0
    julia,       ///< the first z
  };

  /// All that the code which serves every kind of map needs to know of it.
  struct Traits {
    int degree = 2;  ///< the highest of any step
    int least_degree = 2;
    int phases = 1;  ///< step n, counted from 0, has the phase n modulo this
    bool is_holomorphic = false;
    /// Whether docs/accuracy.md bounds its errors, so that it has deep views, a known inside and a
    /// cycle test that allows for rounding.
    bool has_deep_path = true;
    /// Whether it may have chaotic parts, which are never shown to be inside, and from which a few
    /// points leak at every limit.
    bool has_folds = false;
  };

  explicit Formula(Map map = PowerMap())
      : map_(std::move(map)),
        traits_(std::visit([](const auto& kind) { return traits_of(kind); }, map_)) {}

  [[nodiscard]] const Map& map() const { return map_; }
  [[nodiscard]] const Traits& traits() const { return traits_; }
  /// For the code that serves only that kind.
  [[nodiscard]] const PowerMap& power_map() const { return std::get<PowerMap>(map_); }
  [[nodiscard]] const Hybrid& hybrid() const { return std::get<Hybrid>(map_); }
  [[nodiscard]] const ScriptMap* script_map() const { return std::get_if<ScriptMap>(&map_); }
  [[nodiscard]] bool is_power() const { return std::holds_alternative<PowerMap>(map_); }

  [[nodiscard]] bool is_mandelbrot() const { return start == Start::mandelbrot; }
  /// Whether the cycles of points inside can be found.
  [[nodiscard]] bool has_cycles() const { return is_mandelbrot() && traits_.is_holomorphic; }
  [[nodiscard]] int degree() const { return traits_.degree; }
  [[nodiscard]] int phases() const { return traits_.phases; }
  /// How many complex derivatives a distance estimate needs: along x, and along y unless that
  /// follows from the first.
  [[nodiscard]] int derivative_count() const { return traits_.is_holomorphic ? 1 : 2; }
  [[nodiscard]] int degree_at(std::int64_t step) const {
    return phases() > 1 ? hybrid().line(step).degree : degree();
  }

  // These two need a deep path.
  [[nodiscard]] WideMatrix jacobian(const WideComplex& z, std::int64_t step) const {
    return is_power() ? power_map().jacobian(z) : hybrid().line(step).jacobian(z);
  }
  /// Takes a step in doubles, and returns its Jacobian.
  Matrix take_step(Point& z, Point constant, std::int64_t step) const {
    if (is_power()) return power_map().step(z, constant);
    const Matrix slope = hybrid().line(step).apply(z);
    z = z + constant;
    return slope;
  }

  Start start = Start::mandelbrot;
  DecimalComplex c;  ///< of a Julia set
  double escape_radius = 625;
  std::int64_t limit = 1000;
  MeasureSettings measures;

 private:
  static Traits traits_of(const PowerMap& map) {
    return {.degree = map.power, .least_degree = map.power, .is_holomorphic = !map.conjugate};
  }
  static Traits traits_of(const Hybrid& map) {
    return {.degree = map.highest_degree(),
            .least_degree = map.least_degree(),
            .phases = map.phases(),
            .has_folds = true};
  }
  static Traits traits_of(const ShallowMap& map) {
    return {.degree = map.kind->degree, .least_degree = map.kind->degree, .has_deep_path = false};
  }

  static Traits traits_of(const ScriptMap& /*map*/) {
    return {.has_deep_path = false, .has_folds = true};
  }

  Map map_;
  Traits traits_;
};

}  // namespace fractalfarm
