#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

namespace fractalfarm {

using Complex = std::complex<double>;

enum class Stability { superattracting, attracting, neutral, repelling };

struct Cycle {
  std::vector<Complex> points;
  Complex multiplier;  ///< the product of the derivative over the points

  [[nodiscard]] Stability stability() const;
};

/// What becomes of an orbit. If it neither escapes nor settles within the limit, both are empty.
struct OrbitFate {
  std::optional<std::int64_t> escape_count;
  std::optional<Cycle> cycle;
};

/// z <- z^2 + c in doubles, for the classroom.
struct OrbitStudy {
  Complex c;
  std::int64_t limit = 1'000'000;
  double radius = 2;

  /// z_0 and up to `count` more, as far as the first one outside the radius.
  [[nodiscard]] std::vector<Complex> iterates(Complex start, std::int64_t count) const;
  [[nodiscard]] OrbitFate fate(Complex start) const;
  [[nodiscard]] std::vector<Cycle> fixed_points() const;
};

}  // namespace fractalfarm
