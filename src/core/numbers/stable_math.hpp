#pragma once

// Elementary functions that give the same bits on every machine, which libm's do not promise.
// Anything that reaches a picture uses these. Relative error is under 1e-14.

#include "core/numbers/geometry.hpp"

namespace fractalfarm::stable {

/// Needs x > 0.
double log2(double x);
double exp2(double x);

/// Needs x >= 0 and y > 0.
double pow(double x, double y);

/// e^(2 pi i turns), exact at whole quarter turns.
Point unit(double turns);

/// Anticlockwise.
inline Matrix rotation(double degrees) { return Matrix::times(unit(degrees / 360)); }

/// By `factor` along a direction, and by its inverse across that.
inline Matrix stretch(double factor, double degrees) {
  if (factor == 1) return {};
  return rotation(degrees) * Matrix{factor, 0, 0, 1 / factor} * rotation(-degrees);
}

}  // namespace fractalfarm::stable
