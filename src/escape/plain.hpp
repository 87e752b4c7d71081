#pragma once

// The escape loop in plain doubles. A point's result depends on that point alone.

#include <stop_token>

#include "escape/escapes.hpp"
#include "escape/formula.hpp"
#include "escape/lanes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct PlainRun {
  const Formula* formula;
  Point center;
  double spacing;
  Isa isa;
  std::stop_token stop;
  int phase = 0;  ///< of the next step of orbits that are under way
};

/// Iterates the points center + spacing * offset. `escapes` must have room for them.
void iterate_points(const PlainRun& run, const Offsets& offsets, Escapes& escapes);

/// Iterates orbits that are under way to their end, and empties `lanes`.
void iterate_lanes(const PlainRun& run, Lanes& lanes, Escapes& escapes);

}  // namespace fractalfarm
