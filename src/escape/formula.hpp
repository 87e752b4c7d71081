#pragma once

#include <array>
#include <cstdint>

#include "core/decimal.hpp"
#include "core/wide.hpp"

namespace fractalfarm {

/// What is iterated, and for how long.
struct Formula {
  enum class Family {
    mandelbrot,  ///< z <- z^power + pixel, from 0
    julia,       ///< z <- z^power + c, from the pixel
    quadratic,   ///< Sprott's general quadratic map, from the pixel
  };

  Family family = Family::mandelbrot;
  int power = 2;
  bool conjugate = false;
  DecimalComplex c;
  std::array<double, 12> coefficients{};
  double escape_radius = 625;
  std::int64_t limit = 1000;

  [[nodiscard]] bool is_mandelbrot() const { return family == Family::mandelbrot; }
  [[nodiscard]] bool is_holomorphic() const { return !conjugate && family != Family::quadratic; }

  /// z^2 + c itself, for which there are extra shortcuts.
  [[nodiscard]] bool is_plain_square() const { return power == 2 && is_holomorphic(); }

  /// How many complex derivatives a distance estimate needs: along x, and along y unless that
  /// follows from the first.
  [[nodiscard]] int derivative_count() const { return is_holomorphic() ? 1 : 2; }

  /// The derivative of one step at z.
  [[nodiscard]] WideMatrix slope_at(const WideComplex& z) const {
    WideComplex slope = Wide(power) * z;
    for (int k = 2; k < power; ++k) slope = slope * z;
    return conjugate ? WideMatrix(Matrix{1, 0, 0, -1}) * times(slope) : times(slope);
  }
};

}  // namespace fractalfarm
