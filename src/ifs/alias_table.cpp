#include "ifs/alias_table.hpp"

#include <algorithm>

namespace fractalfarm {

AliasTable::AliasTable(const std::vector<WeightedMap>& maps) {
  while ((std::size_t{1} << bits) < maps.size()) ++bits;
  const std::size_t slots = std::size_t{1} << bits;
  entries.resize(std::max<std::size_t>(slots, 8));
  for (std::vector<double>& column : columns) column.resize(entries.size());

  std::vector<double> filled(slots);  // how much of a slot its own map takes
  for (std::size_t k = 0; k < maps.size(); ++k) {
    const auto& [x, y, z, shift] = maps[k].map;
    const std::array row{x.x,
                         x.y,
                         x.z,
                         shift.x,
                         y.x,
                         y.y,
                         y.z,
                         shift.y,
                         z.x,
                         z.y,
                         z.z,
                         shift.z,
                         maps[k].color_keep,
                         maps[k].color_add};
    for (std::size_t column = 0; column < row.size(); ++column) columns[column][k] = row[column];
    filled[k] = maps[k].probability * static_cast<double>(slots);
    entries[k] = static_cast<std::int64_t>(k);  // a full slot is its own alias
  }

  std::vector<std::size_t> short_slots;
  std::vector<std::size_t> long_slots;
  for (std::size_t k = 0; k < slots; ++k) (filled[k] < 1 ? short_slots : long_slots).push_back(k);
  while (!short_slots.empty() && !long_slots.empty()) {
    const std::size_t slot = short_slots.back();
    const std::size_t donor = long_slots.back();
    short_slots.pop_back();
    const auto share = static_cast<std::uint64_t>(std::ldexp(filled[slot], 63 - 2 * bits));
    entries[slot] = static_cast<std::int64_t>(slot << (63 - bits) | share << bits | donor);
    filled[donor] -= 1 - filled[slot];
    if (filled[donor] < 1) {
      long_slots.pop_back();
      short_slots.push_back(donor);
    }
  }
}

}  // namespace fractalfarm
