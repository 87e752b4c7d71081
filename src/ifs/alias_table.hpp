#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ifs/system.hpp"

namespace fractalfarm {

/// Picks a map by its probability in one step, by Walker's alias method, and holds the maps'
/// numbers column by column. A draw is 63 random bits, whose highest `bits` name a slot. If the
/// draw is below the slot's entry, the map of that number is meant; otherwise the one whose number
/// is in the entry's lowest bits.
struct AliasTable {
  enum Column {
    xx,
    xy,
    xz,
    x0,
    yx,
    yy,
    yz,
    y0,
    zx,
    zy,
    zz,
    z0,
    color_keep,
    color_add,
    column_count
  };

  explicit AliasTable(const std::vector<WeightedMap>& maps);

  int bits = 1;
  std::vector<std::int64_t> entries;  ///< these and the columns are at least 8 long
  std::array<std::vector<double>, column_count> columns;
};

}  // namespace fractalfarm
