#pragma once

// The escape loop in plain doubles. A point's result depends on that point alone.

#include "escape/plain/escapes.hpp"
#include "escape/plain/lanes.hpp"
#include "escape/plain/plain_run.hpp"

namespace fractalfarm {

/// Iterates the points center + spacing * offset. `escapes` must have room for them.
void iterate_points(const PlainRun& run, const Offsets& offsets, Escapes& escapes);

/// Iterates orbits that are under way to their end, and empties `lanes`.
void iterate_lanes(const PlainRun& run, Lanes& lanes, Escapes& escapes);

}  // namespace fractalfarm
