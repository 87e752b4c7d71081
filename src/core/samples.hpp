#pragma once

#include <cstdint>

#include "core/buffer.hpp"

namespace fractalfarm {

/// Counts of points that did not escape.
inline constexpr std::int64_t proven_inside = -1;
inline constexpr std::int64_t reached_limit = -2;

/// Which measurements besides the count are wanted.
struct Channels {
  bool fraction = true;
  bool angle = false;
  bool distance = false;
};

/// What escape-time iteration found at some points: the raw channels, from which colours follow.
/// All but the count are 0 where it is negative, and empty if they were not wanted.
struct Samples {
  Buffer<std::int64_t> count;
  Buffer<float> fraction;    ///< NF: the smooth count is count + fraction
  Buffer<float> angle;       ///< T: arg z in turns
  Buffer<float> distance_x;  ///< DEX and DEY: the distance estimate in pixels, right and down
  Buffer<float> distance_y;

  [[nodiscard]] std::size_t size() const { return count.size(); }

  void resize(std::size_t size, Channels channels) {
    count.resize(size);
    fraction.resize(channels.fraction ? size : 0);
    angle.resize(channels.angle ? size : 0);
    distance_x.resize(channels.distance ? size : 0);
    distance_y.resize(channels.distance ? size : 0);
  }

  /// Both sets must have the same channels.
  void append(const Samples& more) {
    count.insert(count.end(), more.count.begin(), more.count.end());
    for (const auto member :
         {&Samples::fraction, &Samples::angle, &Samples::distance_x, &Samples::distance_y}) {
      (this->*member).insert((this->*member).end(), (more.*member).begin(), (more.*member).end());
    }
  }

  /// Both sets must have the same channels.
  void copy(std::size_t to, const Samples& source, std::size_t from) {
    count[to] = source.count[from];
    if (!fraction.empty()) fraction[to] = source.fraction[from];
    if (!angle.empty()) angle[to] = source.angle[from];
    if (!distance_x.empty()) distance_x[to] = source.distance_x[from];
    if (!distance_y.empty()) distance_y[to] = source.distance_y[from];
  }
};

}  // namespace fractalfarm
