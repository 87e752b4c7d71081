#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/numbers/geometry.hpp"

namespace fractalfarm {

/// Maps levels from 0 to 1 through some points whose x rises. Without points it changes nothing.
using LevelCurve = std::vector<Point>;

/// That for all channels, which acts first, and those for red, green and blue.
using Curves = std::array<LevelCurve, 4>;

/// Between two points it is a cubic, as in Fractorium. Its second derivative is 0 at the ends, and
/// at another point three times the change of slope over both widths.
inline double curve_at(const LevelCurve& curve, double x) {
  if (curve.size() < 2) return x;
  const auto slope = [&](std::size_t k) {
    return (curve[k + 1].y - curve[k].y) / (curve[k + 1].x - curve[k].x);
  };
  const auto bend = [&](std::size_t k) {
    return k == 0 || k + 1 == curve.size()
               ? 0
               : 3 * (slope(k) - slope(k - 1)) / (curve[k + 1].x - curve[k - 1].x);
  };
  std::size_t k = 0;
  while (k + 2 < curve.size() && x > curve[k + 1].x) ++k;
  const double width = curve[k + 1].x - curve[k].x;
  const double t = std::clamp(x - curve[k].x, 0.0, width);
  const double rise = slope(k) - width * (bend(k + 1) + 2 * bend(k)) / 6 +
                      t * (bend(k) / 2 + t * (bend(k + 1) - bend(k)) / (6 * width));
  return std::clamp(curve[k].y + t * rise, 0.0, 1.0);
}

/// Enough points of a function to stand for it.
template <class Function>
LevelCurve sampled_curve(Function function) {
  LevelCurve curve;
  for (int k = 0; k <= 32; ++k) {
    curve.push_back({k / 32.0, std::round(function(k / 32.0) * 1e6) / 1e6});
  }
  return curve;
}

}  // namespace fractalfarm
