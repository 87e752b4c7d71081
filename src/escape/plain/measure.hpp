#pragma once

#include "core/samples.hpp"
#include "escape/formula/formula.hpp"
#include "escape/plain/escapes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Fills the channels that `samples` has room for from the orbits' last points, and takes over
/// the counts. Distances come out in the screen's pixels and directions.
void measure(Isa isa, const Formula& formula, const Matrix& screen_to_offset, Escapes& escapes,
             Samples& samples);

}  // namespace fractalfarm
