#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "core/bytes.hpp"
#include "core/rgba.hpp"
#include "core/system/pages.hpp"

namespace fractalfarm::flame {

/// The sums of the red, green and blue of the points in a cell, and of their weights. Being
/// integers, they come out the same in any order. No colour is above the weight.
using Cell = std::uint32_t __attribute__((vector_size(16)));

/// The weight of an opaque point, and the value of its brightest colour.
inline constexpr std::uint32_t full_weight = 255 * 16;

/// A flame's histogram. Its speed is that of the memory, so cells are small, and the few that grow
/// too large for that are moved to a list.
class Cells {
 public:
  /// Points that miss are added to this many cells after the last row, which spares a branch.
  static constexpr std::size_t spare = 16;

  /// A cell whose weight has reached this must be spilled before more is added to it.
  static constexpr std::uint32_t brim = 1U << 31;

  Cells(std::size_t width, std::size_t rows)
      : width_(width), rows_(rows), cells_(zeroed_pages<Cell>(width * rows + spare)) {}

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] Cell* data() { return cells_.get(); }

  void spill(std::size_t index);

  void read_row(std::size_t row, Rgba* sums) const;

  /// Some rows as a compact list, which add_encoded() adds to other cells of the same width, from
  /// one of their rows on.
  [[nodiscard]] Bytes encode(std::size_t first_row, std::size_t rows) const;
  void add_encoded(ByteView encoded, std::size_t first_row = 0);

 private:
  using Total = std::array<std::uint64_t, 4>;

  [[nodiscard]] Total total(std::size_t index, Total spilled) const;

  std::size_t width_;
  std::size_t rows_;
  Pages<Cell> cells_;
  std::map<std::size_t, Total> spilled_;
};

}  // namespace fractalfarm::flame
