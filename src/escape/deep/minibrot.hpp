#pragma once

// The minibrot step. Near a minibrot, one period of the orbit is a step from near 0, followed by
// steps that a single BLA can take: z <- A (z^p + c) + B c + Z_period. In a scaled variable w = k z
// that is w <- w^p + c', with c' = k (A + B) c + k Z_period; with an odd number of conjugations in
// the period it is the conjugate of that formula. So the plain kernel can take a whole period as
// one step, and find the inside with its own tests.

#include <optional>

#include "escape/deep/deep_run.hpp"
#include "escape/plain/lanes.hpp"

namespace fractalfarm {

struct Minibrot {
  std::int64_t period = 0;
  Formula formula;     ///< for w; it holds up to its escape radius
  Point center;        ///< c' at the offset 0
  double spacing = 0;  ///< c' = center + spacing * turn * offset
  Matrix turn;
  WideMatrix to_offset;  ///< from w to z
};

/// A minibrot that shows in the view, and whose rule is exact enough for its pixels.
std::optional<Minibrot> find_minibrot(const DeepRun& run, double view_radius);

/// Iterates w until it leaves the radius, and records in `escapes` the points for which it never
/// does. The others are added to `lanes`, with their z in units of 2^to_offset.exponent().
void iterate_periods(const DeepRun& run, const Minibrot& minibrot, const Offsets& offsets,
                     Escapes& escapes, Lanes& lanes);

}  // namespace fractalfarm
