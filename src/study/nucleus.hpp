#pragma once

// Finds minibrots: the period from an orbit's close returns, and then the *nucleus*, where 0 has
// that period, by Newton's method.

#include <functional>

#include "core/numbers/big_complex.hpp"
#include "core/numbers/view.hpp"
#include "escape/formula/hybrid.hpp"

namespace fractalfarm {

struct Nucleus {
  BigComplex c;
  std::int64_t period = 0;
  Wide size;    ///< the whole set has the size 1
  Matrix skew;  ///< the orientation of a view in which its surroundings are round; it keeps areas
};

struct NucleusSearch {
  Hybrid formula;
  View view;  ///< the search starts at its centre
  std::int64_t limit = 0;
  double escape_radius = 2;
  int threads = 1;

  /// Hears what is being done and how far that is, many times a second.
  std::function<void(const std::string& what, std::int64_t done, std::int64_t total)> progress =
      [](auto&&...) {};

  /// The minibrot of least period within `radius` pixels. If there is none, it looks farther, up to
  /// `farthest` pixels. Throws RunError that says why it has found none.
  [[nodiscard]] Nucleus find(double radius, double farthest) const;
};

}  // namespace fractalfarm
