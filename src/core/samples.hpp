#pragma once

#include <array>
#include <cstdint>

#include "core/buffer.hpp"

namespace fractalfarm {

/// Counts of points that did not escape.
inline constexpr std::int64_t proven_inside = -1;
inline constexpr std::int64_t reached_limit = -2;

/// Which measurements besides the count are wanted.
struct Channels {
  bool fraction = false;
  bool angle = false;
  bool distance = false;
  bool value = false;
  bool stripes = false;
  bool triangle = false;
  bool curvature = false;
  bool trap = false;
  bool atom = false;
  bool cycle = false;
  bool inside_distance = false;

  /// Those that every raw file has.
  static constexpr Channels usual() { return {.fraction = true, .angle = true, .distance = true}; }
  bool operator==(const Channels&) const = default;
};

/// What escape-time iteration found at some points: the raw channels, from which colours follow.
/// They are empty if they were not wanted, and 0 for the points that they say nothing about.
struct Samples {
  Buffer<std::int64_t> count;
  Buffer<float> fraction;    ///< the smooth count is count + fraction
  Buffer<float> angle;       ///< arg z in turns
  Buffer<float> distance_x;  ///< the distance estimate in pixels, right and down
  Buffer<float> distance_y;
  Buffer<float> value;  ///< what a script leaves in the variable of that name, also inside

  // The measures of the orbit; see OrbitMeasure.
  Buffer<float> stripes, triangle, curvature, trap, atom;

  // The cycle of a point inside, if it was found.
  Buffer<float> period;
  Buffer<float> multiplier;       ///< its length
  Buffer<float> inside_distance;  ///< to the edge, in pixels

  [[nodiscard]] std::size_t size() const { return count.size(); }
  [[nodiscard]] Channels channels() const;
  void resize(std::size_t size, Channels channels);

  // For these two, both sets must have the same channels.
  void append(const Samples& more);
  void copy(std::size_t to, const Samples& source, std::size_t from);
};

struct RawChannel {
  const char* name;  ///< in an EXR file
  Buffer<float> Samples::*values;
  bool Channels::*is_wanted;
};

/// Raw files, crops, zoom maps and `recolor` follow this table, and escape/sampler.cpp has the
/// channels filled. Only the distances change as the view turns or zooms.
inline constexpr std::array raw_channels{
    RawChannel{"NF", &Samples::fraction, &Channels::fraction},
    RawChannel{"T", &Samples::angle, &Channels::angle},
    RawChannel{"DEX", &Samples::distance_x, &Channels::distance},
    RawChannel{"DEY", &Samples::distance_y, &Channels::distance},
    RawChannel{"value", &Samples::value, &Channels::value},
    RawChannel{"stripes", &Samples::stripes, &Channels::stripes},
    RawChannel{"triangle", &Samples::triangle, &Channels::triangle},
    RawChannel{"curvature", &Samples::curvature, &Channels::curvature},
    RawChannel{"trap", &Samples::trap, &Channels::trap},
    RawChannel{"atom", &Samples::atom, &Channels::atom},
    RawChannel{"period", &Samples::period, &Channels::cycle},
    RawChannel{"multiplier", &Samples::multiplier, &Channels::cycle},
    RawChannel{"inside_distance", &Samples::inside_distance, &Channels::inside_distance},

};

constexpr Channels operator|(Channels a, Channels b) {
  for (const RawChannel& channel : raw_channels) a.*channel.is_wanted |= b.*channel.is_wanted;
  return a;
}

inline Channels Samples::channels() const {
  Channels held;
  for (const auto& [name, values, is_held] : raw_channels) held.*is_held = !(this->*values).empty();
  return held;
}

inline void Samples::resize(std::size_t size, Channels channels) {
  count.resize(size);
  for (const auto& [name, values, is_wanted] : raw_channels) {
    (this->*values).resize(channels.*is_wanted ? size : 0);
  }
}

inline void Samples::append(const Samples& more) {
  count.insert(count.end(), more.count.begin(), more.count.end());
  for (const auto& [name, values, is_wanted] : raw_channels) {
    (this->*values).insert((this->*values).end(), (more.*values).begin(), (more.*values).end());
  }
}

inline void Samples::copy(std::size_t to, const Samples& source, std::size_t from) {
  count[to] = source.count[from];
  for (const auto& [name, values, is_wanted] : raw_channels) {
    if (!(this->*values).empty()) (this->*values)[to] = (source.*values)[from];
  }
}

}  // namespace fractalfarm
