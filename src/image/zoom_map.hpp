#pragma once

// An exponential map of a zoom: angle across, log radius down, from the corners of the widest frame
// to the central pixel of the deepest. Its texels are square, and as wide as a pixel in the corner
// of a frame. Nearer to a frame's centre a pixel covers more of them, so the map is kept at several
// levels: level k is 2^k times narrower, and serves pixels that cover 2^k to 2^(k+1) texels.

#include <cstdint>
#include <vector>

#include "core/bytes.hpp"
#include "core/range_set.hpp"
#include "core/rgba.hpp"
#include "core/view.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct ZoomMap {
  /// Linear light from 0 to 65535.
  using Texel = std::uint16_t __attribute__((vector_size(8)));

  /// Each row starts with a copy of its last texel and ends with copies of its first three.
  static constexpr std::size_t wrap_before = 1;
  static constexpr std::size_t wrap_after = 3;

  /// No pixel is taken to be nearer to the centre than this.
  static constexpr double least_radius = 0.35;

  /// For frames of this view's size, whose zooms are `doublings` apart at most.
  ZoomMap(const View& view, double doublings);

  /// The rows of a level that a frame reads, which is `depth` doublings below the widest.
  [[nodiscard]] Range rows_read(int level, double depth) const;

  /// How far to each side of its centre a pixel's filter can reach in the rows of a level.
  [[nodiscard]] int reach(int level) const { return 1 << level; }

  [[nodiscard]] std::size_t row_size(int level) const {
    return (static_cast<std::size_t>(width >> level) + wrap_before + wrap_after) * sizeof(Texel);
  }

  /// Appends one row to each level from `first_level` up, given its colours at that level.
  void add_row(int first_level, const Rgba* colors, std::vector<Bytes>& levels) const;

  double radius;  ///< of a frame's corners, in pixels
  int top_level = 0;
  int width = 0;
  int rows_per_doubling = 0;
  std::uint64_t row_count = 0;
};

/// The rows that a frame reads: for each level, a pointer to each of ZoomMap::rows_read().
using MapRows = std::vector<std::vector<const std::uint8_t*>>;

struct Resampling {
  const ZoomMap* map;
  const MapRows* rows;
  double depth;
  View view;
  int first_row;
  int row_count;
};

/// Gives each pixel the mean of the map over a square of its own size.
void resample(Isa isa, const Resampling& resampling, Rgba* colors);

}  // namespace fractalfarm
