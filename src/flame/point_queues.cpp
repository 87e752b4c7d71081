#include "flame/point_queues.hpp"

#include <algorithm>
#include <utility>

namespace fractalfarm::flame {
namespace {

/// An entry is the place within its region, and above that the shade.
constexpr int region_shift = 14;
constexpr std::uint32_t region_cells = 1U << region_shift;

/// The odd number of cache lines keeps the queues' ends from sharing the sets of the cache.
constexpr std::size_t queue_room = region_cells + PointQueues::most_points + 80;

}  // namespace

bool PointQueues::pay_for(const Cells& cells, std::size_t colors, std::uint64_t points) {
  const std::size_t count = cells.width() * cells.rows();
  return count > 1 << 19 && count <= 4 * points && colors <= 1U << (32 - region_shift);
}

PointQueues::PointQueues(Cells& cells, std::span<const Cell> colors)
    : cells_(cells),
      colors_(colors),
      ends_((cells.width() * cells.rows() + Cells::spare) / region_cells + 1),
      entries_(zeroed_pages<std::uint32_t>(ends_.size() * queue_room)) {
  for (std::size_t region = 0; region < ends_.size(); ++region) {
    ends_[region] = entries_.get() + region * queue_room;
  }
}

void PointQueues::add(const std::int32_t* places, const std::int32_t* shades, std::size_t count) {
  std::uint32_t** const ends = ends_.data();
  // As in Orbits::sort(), the addresses of a group of stores are loaded first.
  constexpr std::size_t group = 8;
  for (std::size_t i = 0; i < count; i += group) {
    std::array<std::uint32_t, group> place{};
    std::array<std::uint32_t*, group> slot{};
    std::copy_n(places + i, group, place.begin());
#pragma GCC unroll 8
    for (std::size_t k = 0; k < group; ++k) slot[k] = ends[place[k] >> region_shift]++;
    std::array<std::uint32_t, group> entry{};
    for (std::size_t k = 0; k < group; ++k) {
      entry[k] = place[k] % region_cells | static_cast<std::uint32_t>(shades[i + k])
                                               << region_shift;
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < group; ++k) {
      *slot[k] = entry[k];
      __builtin_prefetch(slot[k] + 16, 1);
    }
  }
  const std::uint32_t* full = entries_.get() + region_cells;
  for (std::size_t region = 0, regions = ends_.size(); region < regions;
       ++region, full += queue_room) {
    if (ends[region] >= full) empty(region);
  }
}

void PointQueues::finish() {
  for (std::size_t region = 0; region < ends_.size(); ++region) empty(region);
}

void PointQueues::empty(std::size_t region) {
  constexpr std::size_t group = 8;
  constexpr std::size_t lookahead = 64;
  std::uint32_t* const first = entries_.get() + region * queue_room;
  std::uint32_t* const end = std::exchange(ends_[region], first);
  Cell* const cells = cells_.data() + region * region_cells;
  const Cell* const colors = colors_.data();
  // The entry 0 adds nothing.
  std::fill_n(end, group, 0);
  Cell seen{};
  for (const std::uint32_t* entry = first; entry < end; entry += group) {
    std::array<Cell*, group> cell{};
    std::array<Cell, group> color{};
#pragma GCC unroll 8
    for (std::size_t k = 0; k < group; ++k) {
      __builtin_prefetch(cells + entry[k + lookahead] % region_cells, 1);
      cell[k] = cells + entry[k] % region_cells;
      color[k] = colors[entry[k] >> region_shift];
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < group; ++k) seen |= *cell[k] += color[k];
  }
  // One queue adds far less than the room above the brim.
  for (const std::uint32_t* entry = first; seen[3] >= Cells::brim && entry < end; ++entry) {
    if (cells[*entry % region_cells][3] >= Cells::brim) {
      cells_.spill(region * region_cells + *entry % region_cells);
    }
  }
}

}  // namespace fractalfarm::flame
