#pragma once

#include <span>
#include <vector>

#include "flame/cells.hpp"

namespace fractalfarm::flame {

/// Holds back points by the region of the histogram that they fall into, and adds those of a region
/// together. Each cell then comes from memory once for several points.
class PointQueues {
 public:
  /// The most points that add() takes at a time. Their number must be a multiple of 8.
  static constexpr std::size_t most_points = 1024;

  /// Whether the cells are too many for the cache, and yet few enough to get several points each.
  static bool pay_for(const Cells& cells, std::size_t colors, std::uint64_t points);

  /// Both must outlive the queues.
  PointQueues(Cells& cells, std::span<const Cell> colors);

  /// A point is the place of its cell, and that of its colour.
  void add(const std::int32_t* places, const std::int32_t* shades, std::size_t count);

  /// Adds all that is still held back.
  void finish();

 private:
  void empty(std::size_t region);

  Cells& cells_;
  std::span<const Cell> colors_;
  std::vector<std::uint32_t*> ends_;
  Pages<std::uint32_t> entries_;
};

}  // namespace fractalfarm::flame
