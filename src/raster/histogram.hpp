#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/bytes.hpp"
#include "core/numbers/geometry.hpp"
#include "core/system/pages.hpp"

namespace fractalfarm {

/// The sums of the red, green and blue of the points in a bin, and their number. Being integers,
/// they come out the same in any order.
struct alignas(32) Bin : std::array<std::uint64_t, 4> {};

/// A point's colour runs from 0 to this, which leaves a bin room for 2^52 points.
inline constexpr std::uint64_t bin_color_top = 4095;

/// What a point adds to its bin, for each 256th of the colour range.
using BinColors = std::array<Bin, 256>;

/// Rows of bins. Only the parts marked as used are ever read, so its cost follows what is drawn.
/// Draining leaves it empty, to be used again.
class Histogram {
 public:
  /// Points that miss are added to this many bins after the last row, which spares a branch.
  static constexpr std::size_t spare_bins = 16;

  Histogram(std::size_t width, std::size_t rows);

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] std::size_t first_spare() const { return stride_ * used_.size(); }
  [[nodiscard]] Bin* bins() { return bins_.get(); }

  /// Marks the bins around `box` as used. Returns their outline in whole numbers, which lies within
  /// the histogram whatever `box` is. No point may be added outside it.
  Box mark_used(const Box& box);

  /// Calls `visit(x, y, bin)` for the bins with points, row by row, and clears them.
  template <class Visit>
  void drain(Visit visit) {
    for (std::size_t y = 0; y < used_.size(); ++y) {
      Bin* row = bins() + y * stride_;
      for (std::size_t tile = 0; tile < used_[y].size(); ++tile) {
        if (used_[y][tile] == 0) continue;
        used_[y][tile] = 0;
        for (std::size_t x = tile * tile_width; x < std::min(width_, (tile + 1) * tile_width);
             ++x) {
          if (row[x][3] == 0) continue;
          visit(x, y, row[x]);
          row[x] = Bin{};
        }
      }
    }
  }

  /// Drains it into a compact list, which add_encoded() adds to a histogram of the same size.
  Bytes drain_encoded();
  void add_encoded(ByteView encoded);

 private:
  static constexpr std::size_t tile_width = 32;

  std::size_t width_;
  std::size_t stride_;
  std::vector<std::vector<std::uint8_t>> used_;
  Pages<Bin> bins_;
};

}  // namespace fractalfarm
