#pragma once

#include <span>

#include "core/samples.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

enum class Transfer { log, root, linear };

/// Palette cycles for each unit of the transfer function, at density 1.
inline double base_cycles(Transfer transfer) { return transfer == Transfer::log ? 0.3 : 1; }

/// From counts to palette positions: offset + start + cycles * transfer((count - origin) / scale).
struct CountCurve {
  /// An anchor, with the palette position at which it starts.
  struct Segment {
    double origin;
    double per_scale;
    double start;
  };

  std::span<const Segment> segments;
  Transfer transfer;
  double cycles;
  double offset;
};

/// t, its root, or log2(1 + 2t), for t >= 0. All three are 1 or so at the typical count.
double apply_transfer(Transfer transfer, double t);

/// `positions` must be a Buffer. They come out between 0 and 1. With `smooth`, the fraction is
/// added to the count.
void follow_count_curve(Isa isa, const CountCurve& curve, bool smooth, const Samples& samples,
                        float* positions);

}  // namespace fractalfarm
