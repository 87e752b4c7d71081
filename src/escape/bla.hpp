#pragma once

#include <array>
#include <span>

#include "escape/formula.hpp"

namespace fractalfarm {

/// A bilinear approximation (BLA), which takes many perturbation steps as one: z <- a z + b c, for
/// offsets z and c from the reference. Where z is too large for that, it is first multiplied by the
/// series 1 + s_1 x + s_2 x^2 + ... in x = z_load z. docs/accuracy.md derives the errors.
struct Bla {
  /// The highest power of z that the series gives.
  static constexpr int highest_degree = 8;

  /// The most steps that along() takes.
  static constexpr int most_steps = 16;

  /// s_1, s_2 and so on. None is longer than 1.
  using Series = std::array<Point, highest_degree - 1>;

  // Without the series, the relative error is at most z_load |z| + c_load |c|, which is the *load*.
  Wide z_load;
  Wide c_load;

  /// Below this load, no pixel escapes or comes near to 0 unseen.
  double most_load = 0.125;

  std::int64_t length = 0;
  Wide end_size;  ///< of the reference's point after the last step
  WideMatrix a{Matrix()};
  WideMatrix b;
  Wide a_norm = 1;
  Wide b_norm;
  Wide error_growth;  ///< the most that errors of size 1 in each step come to at the end
  Series series{};

  /// The steps from the first of the points to the last.
  static Bla along(const Formula& formula, std::span<const WideComplex> points);

  [[nodiscard]] Wide load(Wide z, Wide c) const { return z_load * z + c_load * c; }
  [[nodiscard]] Bla then(const Bla& next) const;
};

}  // namespace fractalfarm
