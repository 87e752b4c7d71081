#pragma once

// The formula z <- z^p + c, or conj(z)^p + c.

#include <vector>

#include "core/numbers/wide.hpp"

namespace fractalfarm {

struct PowerMap {
  int power = 2;
  bool conjugate = false;

  /// z^(power - 1)
  [[nodiscard]] Point lower_power(Point z) const {
    Point lower = z;
    for (int k = 2; k < power; ++k) lower = complex_product(z, lower);
    return lower;
  }

  /// Where one step in doubles takes z.
  [[nodiscard]] Point image(Point z, Point c) const {
    const Point raised = complex_product(lower_power(z), z);
    return (conjugate ? conjugate_of(raised) : raised) + c;
  }

  /// Takes one step in doubles, and returns its Jacobian.
  Matrix step(Point& z, Point c) const {
    const Matrix flipped = Matrix{1, 0, 0, conjugate ? -1.0 : 1.0} * Matrix::times(lower_power(z));
    z = flipped * z + c;
    return power * flipped;
  }

  /// The derivative of one step at z.
  [[nodiscard]] WideMatrix jacobian(const WideComplex& z) const {
    WideComplex slope = Wide(power) * z;
    for (int k = 2; k < power; ++k) slope = slope * z;
    return conjugate ? WideMatrix(Matrix{1, 0, 0, -1}) * times(slope) : times(slope);
  }

  /// The norm of the Jacobian at a point of length `size`.
  [[nodiscard]] Wide slope(Wide size) const { return power * fractalfarm::power(size, power - 1); }

  /// The most by which one step stretches distances of up to `radius` from a point of length
  /// `size`. It is ((size + radius)^power - size^power) / radius, found without cancellation.
  [[nodiscard]] Wide growth(Wide size, Wide radius) const {
    Wide sum = 1;
    Wide size_power = 1;
    for (int k = 1; k < power; ++k) {
      size_power = size_power * size;
      sum = sum * (size + radius) + size_power;
    }
    return sum;
  }

  /// Appends the coefficients of the perturbed step (Z + z)^p - Z^p, highest degree first. It takes
  /// z in units of 2^from_scale, and gives the result in units of 2^to_scale.
  void add_perturbed_terms(const WideComplex& z, std::int64_t from_scale, std::int64_t to_scale,
                           std::vector<Point>& coefficients) const;
};

}  // namespace fractalfarm
