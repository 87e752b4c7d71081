#pragma once

#include <span>
#include <vector>

#include "color/anchors.hpp"
#include "color/style.hpp"
#include "core/numbers/geometry.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Colours escape-time samples. A colour depends on its own sample alone, so bands have no seams.
class Shader {
 public:
  /// Relief is scaled by `image_height`, so that a poster looks like its preview.
  Shader(Style style, Anchors anchors, int image_height);

  /// `samples` must hold the style's channels. `offset` is added to the palette position.
  void shade(const Samples& samples, double offset, Isa isa, Rgba* colors) const;

  /// A sample as a zoom keeps it, to be coloured anew for each frame: its palette position without
  /// the offset in 16 bits, and each part of its distance estimate in 24.
  using Stored = std::uint64_t;

  [[nodiscard]] Buffer<Stored> store(const Samples& samples, Isa isa) const;

  /// `to_screen` takes the stored distances to the frame's pixels and directions.
  void shade_stored(std::span<const Stored> stored, const Matrix& to_screen, double offset, Isa isa,
                    Rgba* colors) const;

 private:
  void paint(const Samples& samples, const float* positions, Isa isa, Rgba* colors) const;
  void find_positions(const Samples& samples, double offset, Isa isa, float* positions) const;

  Style style_;
  const Coloring* coloring_;
  Palette palette_;
  Rgba inside_;
  double cycles_;  ///< of the palette, for each unit of the transfer function
  float steepness_;
  std::vector<CountCurve::Segment> segments_;
};

}  // namespace fractalfarm
