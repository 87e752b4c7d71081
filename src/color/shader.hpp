#pragma once

#include <span>
#include <vector>

#include "color/layer_shader.hpp"
#include "color/style.hpp"

namespace fractalfarm {

/// Colours escape-time samples. A colour depends on its own sample alone, so bands have no seams.
///
/// Where a call takes the style `now`, that is the shader's own at some moment of an animation:
/// only its offsets, opacities and lights are read.
class Shader {
 public:
  /// Relief is scaled by the scene's height, so that a poster looks like its preview.
  Shader(const Style& style, const Anchors& anchors, ColorScene scene);

  /// `samples` must hold the style's channels.
  void shade(const Samples& samples, const Style& now, Isa isa, Rgba* colors) const;

  /// A zoom keeps samples in such words, to be coloured anew for each frame. A sample's first has
  /// the lowest layer's position without its offset in 16 bits, and each part of the distance
  /// estimate in
  /// 24. The others have four more positions each: those of the other layers, and of the inside.
  using Stored = std::uint64_t;

  [[nodiscard]] std::size_t words_per_sample() const { return 1 + (position_count() + 2) / 4; }
  [[nodiscard]] Buffer<Stored> store(const Samples& samples, Isa isa) const;

  /// `to_screen` takes the stored distances to the frame's pixels and directions.
  void shade_stored(std::span<const Stored> stored, const Matrix& to_screen, const Style& now,
                    Isa isa, Rgba* colors) const;

 private:
  [[nodiscard]] std::size_t position_count() const {
    return layers_.size() + (inside_method_ != InsideMethod::flat ? 1 : 0);
  }

  /// Those of the inside come last, and are negative where it is flat.
  void find_positions(std::size_t number, const Samples& samples, double offset, Isa isa,
                      float* positions) const;

  /// `find(number, offset, positions)` gives the positions of a layer.
  template <class Find>
  void paint(const Samples& samples, const Style& now, Isa isa, Find find, Rgba* colors) const;

  std::vector<LayerShader> layers_;
  ColorScene scene_;
  Rgba inside_;
  InsideMethod inside_method_;
  double density_;
  bool reads_distance_;
  float steepness_;
};

}  // namespace fractalfarm
