#pragma once

#include <optional>
#include <span>

#include "escape/formula/formula.hpp"

namespace fractalfarm {

/// The period of a cycle that neither attracts nor repels, to within 2^-64, if the critical orbit
/// `points` of `c` lingers around one. Then c lies on the edge of a component of the Mandelbrot
/// set, and its orbit neither escapes nor settles within billions of steps.
std::optional<int> find_neutral_cycle(const Formula& formula, const DecimalComplex& c,
                                      std::span<const WideComplex> points);

}  // namespace fractalfarm
