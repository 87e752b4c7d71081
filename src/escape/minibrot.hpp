#pragma once

// Near a minibrot a whole period is z <- A (z^2 + c) + (B - A) c + Z_period, if all its steps but
// the first can be skipped. With w = A z that is w <- w^2 + c' again, so the plain kernel runs a
// period a step, and finds the inside with its cardioid and cycle tests.

#include <optional>

#include "escape/perturbation.hpp"

namespace fractalfarm {

struct Minibrot {
  std::int64_t period = 0;
  Point center;        ///< c' at the offset 0
  double spacing = 0;  ///< c' = center + spacing * turn * offset
  Matrix turn;
  double radius = 0;     ///< the rule holds for w up to this size
  WideMatrix to_offset;  ///< from w to z
};

/// A minibrot that shows in the view, and whose rule is exact enough for its pixels.
std::optional<Minibrot> find_minibrot(const DeepRun& run, double view_radius);

/// Iterates w until it leaves the radius. The counts are periods, and derivatives are by
/// turn * offset.
void iterate_periods(const DeepRun& run, const Minibrot& minibrot, const Offsets& offsets,
                     Escapes& escapes);

}  // namespace fractalfarm
