#pragma once

#include "color/anchors.hpp"
#include "color/layer.hpp"

namespace fractalfarm {

/// Finds one layer's positions in its palette.
class LayerShader {
 public:
  LayerShader(const Layer& layer, Anchors anchors);

  /// `positions` must be a Buffer.
  void find_positions(const Samples& samples, const ColorScene& scene, double offset, Isa isa,
                      float* positions) const;

  /// Whether it has no positions, and is white.
  [[nodiscard]] bool is_white() const {
    return program_ == std::nullopt && coloring_->find_positions == nullptr;
  }

  Palette palette;
  bool reads_distance;

 private:
  [[nodiscard]] Buffer<double> levels_of(const Samples& samples) const;

  Layer layer_;
  const Coloring* coloring_;
  std::optional<ColorScript> program_;
  double cycles_;  ///< of the palette, for each unit of the transfer function
  std::vector<CountCurve::Segment> segments_;
};

}  // namespace fractalfarm
