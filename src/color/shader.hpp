#pragma once

#include <vector>

#include "color/anchors.hpp"
#include "color/style.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Colours escape-time samples. A colour depends on its own sample alone, so bands have no seams.
class Shader {
 public:
  /// An anchor, with the palette position at which it starts.
  struct Segment {
    double origin;
    double per_scale;
    double start;
  };

  /// Relief is scaled by `image_height`, so that a poster looks like its preview.
  Shader(Style style, Anchors anchors, int image_height);

  /// `samples` must hold the style's channels. `offset` is added to the palette position.
  void shade(const Samples& samples, double offset, Isa isa, Rgba* colors) const;

 private:
  void find_positions(const Samples& samples, double offset, Isa isa, float* positions) const;
  void light(const Samples& samples, Rgba* colors) const;

  Style style_;
  Palette palette_;
  Rgba inside_;
  double cycles_;  ///< of the palette, for each unit of the transfer function
  float steepness_;
  std::vector<Segment> segments_;
};

}  // namespace fractalfarm
