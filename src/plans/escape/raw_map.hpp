#pragma once

// An exponential map of samples in place of colours. It serves zooms whose colours differ from
// frame to frame: those with lights, distance colouring or moving layers. For each frame, the
// samples that it shows are coloured, and the result is resampled like any other map.
//
// Samples cannot be averaged, so each level keeps every other sample of the level below. A texel
// has n x n of them, where n is image.samples.

#include <functional>

#include "color/shader.hpp"
#include "core/system/pool.hpp"
#include "image/zoom/resample.hpp"

namespace fractalfarm {

class RawMap {
 public:
  /// Both must outlive it.
  RawMap(const ZoomMap& map, const Shader& shader, int samples);

  [[nodiscard]] std::size_t row_size(int level) const {
    return static_cast<std::size_t>(map_.width >> level) * samples_ * samples_ * words_ *
           sizeof(Shader::Stored);
  }

  /// A strip's rows at every level, given its samples at `first_level`; those below are empty.
  [[nodiscard]] std::vector<Bytes> make_strip(int first_level,
                                              Buffer<Shader::Stored> samples) const;

  /// How a frame is coloured.
  struct Look {
    const Style* style = nullptr;  ///< as it is at this moment
    std::function<Matrix(std::uint64_t strip)> distances_to_screen;
  };

  /// Like resample(), but `resampling.rows` are rows of samples.
  void resample(Isa isa, const Resampling& resampling, const Look& look, Rgba* colors) const;

 private:
  /// The runs of texels in one row that the band's pixels may read.
  [[nodiscard]] std::vector<Range> texels_in_band(const Resampling& resampling, int level,
                                                  std::uint64_t row) const;

  const ZoomMap& map_;
  const Shader& shader_;
  std::size_t samples_;
  std::size_t words_;                           ///< of each sample
  std::vector<std::vector<Point>> directions_;  ///< by level: of the middle of each chunk of texels
  mutable Pool<Buffer<std::uint8_t>> colored_{[] { return Buffer<std::uint8_t>(); }};
};

}  // namespace fractalfarm
