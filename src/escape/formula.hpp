#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "core/decimal.hpp"
#include "escape/hybrid.hpp"

namespace fractalfarm {

/// What is iterated, and for how long.
struct Formula {
  enum class Family {
    mandelbrot,  ///< z <- map(z) + pixel, from 0
    julia,       ///< z <- map(z) + c, from the pixel
    quadratic,   ///< Sprott's general quadratic map, from the pixel
  };

  Family family = Family::mandelbrot;
  PowerMap map;  ///< a quadratic map or a hybrid has only its highest degree from this
  std::shared_ptr<const Hybrid> hybrid;  ///< null unless it takes the place of `map`
  DecimalComplex c;
  std::array<double, 12> coefficients{};
  double escape_radius = 625;
  std::int64_t limit = 1000;

  [[nodiscard]] bool is_mandelbrot() const { return family == Family::mandelbrot; }
  [[nodiscard]] bool is_holomorphic() const {
    return !map.conjugate && !hybrid && family != Family::quadratic;
  }

  [[nodiscard]] int phases() const { return hybrid ? hybrid->phases() : 1; }
  [[nodiscard]] int least_degree() const { return hybrid ? hybrid->least_degree() : map.power; }

  // Steps are numbered from 0, and step n has the phase n modulo phases().

  [[nodiscard]] const Line& line(std::int64_t step) const {
    return hybrid->lines[step % hybrid->phases()];
  }

  /// The power that changes lengths as that step does.
  [[nodiscard]] PowerMap power_at(std::int64_t step) const {
    return hybrid ? PowerMap{line(step).degree} : map;
  }

  [[nodiscard]] WideMatrix jacobian(const WideComplex& z, std::int64_t step) const {
    return hybrid ? line(step).jacobian(z) : map.jacobian(z);
  }

  /// Takes a step in doubles, and returns its Jacobian.
  Matrix take_step(Point& z, Point constant, std::int64_t step) const {
    if (!hybrid) return map.step(z, constant);
    const Matrix slope = line(step).apply(z);
    z = z + constant;
    return slope;
  }

  /// z^2 + c itself, for which there are extra shortcuts.
  [[nodiscard]] bool is_plain_square() const { return map.power == 2 && is_holomorphic(); }

  /// How many complex derivatives a distance estimate needs: along x, and along y unless that
  /// follows from the first.
  [[nodiscard]] int derivative_count() const { return is_holomorphic() ? 1 : 2; }
};

}  // namespace fractalfarm
