#pragma once

// Small pictures of large ones, from as little of their data as will do.

#include <functional>
#include <vector>

#include "image/picture.hpp"

namespace fractalfarm {

struct Thumbnail {
  int width = 1;
  int height = 1;
  Buffer<Rgba> colors;

  /// Has the chequers that stand for unfinished parts, and the shape of a picture of this size
  /// within a box.
  static Thumbnail blank(int width, int height, int box_width, int box_height);

  /// White on black in the top left corner, in digits of 3 by 5 dots that are `dot` pixels wide.
  void stamp_number(std::size_t number, int dot);
};

/// A picture in bands of equal height, some of which may be missing.
struct BandSource {
  int width = 1;
  int height = 1;
  int band_rows = 1;

  /// The colours of a band's first `rows` rows or more, or none.
  std::function<Buffer<Rgba>(int band, int rows)> read;

  int skipped = 0;  ///< rows by which the first band is shorter
};

Thumbnail shrink(const BandSource& source, int box_width, int box_height);

/// Lays out tiles of one size, row by row.
Thumbnail contact_sheet(const std::vector<Thumbnail>& tiles, int columns);

}  // namespace fractalfarm
