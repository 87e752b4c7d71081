#pragma once

// The choice between plain doubles and perturbation. docs/accuracy.md derives the conditions.

#include "core/numbers/view.hpp"
#include "escape/formula/formula.hpp"

namespace fractalfarm {

/// Whether the errors of plain doubles could change a stable pixel of the view. It follows one
/// or two orbits in doubles, for a few milliseconds at most.
bool needs_reference(const Formula& formula, const View& view);

/// For a Mandelbrot set: the change of c that has the same effect as an error of size 1 in every
/// step, within `radius` of `center`.
double mandelbrot_error_gain(const Formula& formula, Point center, double radius);

}  // namespace fractalfarm
