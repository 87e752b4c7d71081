#pragma once

#include <array>
#include <span>

#include "escape/formula/formula.hpp"

namespace fractalfarm {

/// The relative size of the terms that a BLA leaves out: the sum over its steps of (p - 1) |z| /
/// 2|Z|.
struct Load {
  double z = 0;  ///< the part that comes from the first offset
  double c = 0;  ///< the part that comes from c

  /// Below this sum, no pixel escapes or comes near to 0 unseen.
  double most = 0.125;

  [[nodiscard]] double sum() const { return z + c; }

  /// The relative error with the series up to z^degree. Without the series it is the sum.
  [[nodiscard]] double error(int degree) const {
    double tail = z;
#pragma GCC unroll 8
    for (int k = 1; k < degree; ++k) tail *= z;
    return 8.0 / 7 * tail + 4 * c;
  }

  /// Loads that are too small to matter are raised, so that their powers stay normal numbers.
  static double product(Wide a, Wide b) {
    return a.mantissa() * b.mantissa() *
           power_of_two(std::clamp<std::int64_t>(a.exponent() + b.exponent(), -120, 8));
  }
};

/// All that is needed to tell whether a BLA holds.
struct BlaBounds {
  Wide z_load;  ///< for each unit of the first offset
  Wide c_load;  ///< for each unit of c
  double most_load = Load().most;
  Wide a_norm = 1;
  Wide b_norm;

  /// For the step from a point of length `size`.
  static BlaBounds of_step(const Formula& formula, Wide size);

  [[nodiscard]] Load load(Wide z, Wide c) const {
    return {Load::product(z_load, z), Load::product(c_load, c), most_load};
  }
};

/// A bilinear approximation (BLA), which takes many perturbation steps as one: z <- a z + b c, for
/// offsets z and c from the reference. Where z is too large for that, it is first multiplied by the
/// series 1 + s_1 x + s_2 x^2 + ... in x = z_load z. docs/accuracy.md derives the errors.
struct Bla : BlaBounds {
  /// The highest power of z that the series gives.
  static constexpr int highest_degree = 8;

  /// The most steps that along() takes.
  static constexpr int most_steps = 16;

  /// s_1, s_2 and so on. None is longer than 1.
  using Series = std::array<Point, highest_degree - 1>;

  std::int64_t length = 0;
  Wide end_size;  ///< of the reference's point after the last step
  WideMatrix a{Matrix()};
  WideMatrix b;
  Wide error_growth;  ///< the most that errors of size 1 in each step come to at the end
  Series series{};

  /// The steps from the first of the points to the last.
  static Bla along(const Formula& formula, std::span<const WideComplex> points);

  [[nodiscard]] Bla then(const Bla& next) const;
};

}  // namespace fractalfarm
