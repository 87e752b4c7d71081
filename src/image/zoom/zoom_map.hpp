#pragma once

// An exponential map of a zoom: angle across, log radius down, from the corners of the widest frame
// to the central pixel of the deepest. Its texels are square, and as wide as a pixel in the corner
// of a frame. Nearer to a frame's centre a pixel covers more of them, so the map is kept at several
// levels: level k is 2^k times narrower, and serves pixels that cover 2^k to 2^(k+1) texels. Its
// rows are 2^k times taller too, but no taller than a strip, which is what one task computes.

#include <cstdint>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/bytes.hpp"
#include "core/numbers/view.hpp"
#include "core/range_set.hpp"
#include "core/rgba.hpp"

namespace fractalfarm {

struct ZoomMap {
  /// Linear light from 0 to 65535.
  using Texel = std::uint16_t __attribute__((vector_size(8)));

  /// Each row starts with a copy of its last texel and ends with copies of its first three.
  static constexpr std::size_t wrap_before = 1;
  static constexpr std::size_t wrap_after = 3;

  /// No pixel is taken to be nearer to the centre than this.
  static constexpr double least_radius = 0.35;

  /// For frames of this view's size.
  explicit ZoomMap(const View& view);

  /// log2 of the height of a level's rows, and of how many of them a strip has.
  [[nodiscard]] int row_shift(int level) const { return std::min(level, strip_shift); }
  [[nodiscard]] int rows_in_strip_shift(int level) const { return strip_shift - row_shift(level); }

  /// How many of a level's rows a pixel's filter can reach to each side of its centre.
  [[nodiscard]] int reach(int level) const { return 1 << (level - row_shift(level)); }

  /// The rows of a level that a frame reads, which is `depth` doublings below the widest.
  [[nodiscard]] Range rows_read(int level, double depth) const;

  [[nodiscard]] std::size_t row_size(int level) const {
    return (static_cast<std::size_t>(width >> level) + wrap_before + wrap_after) * sizeof(Texel);
  }

  /// Stores colours from the texel `first` on, in a row of a level. wrap_row() must follow.
  static void store_texels(std::span<const Rgba> colors, std::size_t first, std::uint8_t* row);
  void wrap_row(int level, std::uint8_t* row) const;

  /// A strip's rows at every level, given its colours at `first_level`; those below are empty.
  [[nodiscard]] std::vector<Bytes> make_strip(int first_level, Buffer<Rgba> colors) const;

  double radius;  ///< of a frame's corners, in pixels
  int top_level = 0;
  int width = 0;
  int rows_per_doubling = 0;
  int strip_shift = 0;  ///< log2 of the rows in a strip; for the user of the map to choose
};

}  // namespace fractalfarm
