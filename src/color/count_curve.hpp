#pragma once

#include <span>

#include "color/shader.hpp"

namespace fractalfarm {

/// From counts to palette positions: offset + start + cycles * transfer((count - origin) / scale).
struct CountCurve {
  std::span<const Shader::Segment> segments;
  Transfer transfer;
  double cycles;
  double offset;
  bool smooth;  ///< whether to add the fraction to the count
};

/// t, its root, or log2(1 + 2t), for t >= 0. All three are 1 or so at the typical count.
double apply_transfer(Transfer transfer, double t);

/// `positions` must be a Buffer. They come out between 0 and 1.
void follow_count_curve(Isa isa, const CountCurve& curve, const Samples& samples, float* positions);

}  // namespace fractalfarm
