#pragma once

#include "image/zoom/zoom_map.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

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
