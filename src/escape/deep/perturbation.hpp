#pragma once

#include "escape/deep/deep_run.hpp"

namespace fractalfarm {

/// Iterates the points at `offsets` from the reference's centre. `escapes` must have room for
/// them. Results depend on the set of points, but not on the vector width.
void iterate_deep(const DeepRun& run, const Offsets& offsets, Escapes& escapes);

}  // namespace fractalfarm
