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

  static constexpr Channels all();
  bool operator==(const Channels&) const = default;
};

/// What escape-time iteration found at some points: the raw channels, from which colours follow.
/// All but the count are 0 where it is negative, and empty if they were not wanted.
struct Samples {
  Buffer<std::int64_t> count;
  Buffer<float> fraction;    ///< the smooth count is count + fraction
  Buffer<float> angle;       ///< arg z in turns
  Buffer<float> distance_x;  ///< the distance estimate in pixels, right and down
  Buffer<float> distance_y;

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

/// Raw files, crops, zoom maps and `recolor` follow this table, and escape/plain/measure.cpp fills
/// the channels. Only the distance changes as the view turns or zooms.
inline constexpr std::array raw_channels{
    RawChannel{"NF", &Samples::fraction, &Channels::fraction},
    RawChannel{"T", &Samples::angle, &Channels::angle},
    RawChannel{"DEX", &Samples::distance_x, &Channels::distance},
    RawChannel{"DEY", &Samples::distance_y, &Channels::distance},
};

constexpr Channels Channels::all() {
  Channels channels;
  for (const RawChannel& channel : raw_channels) channels.*channel.is_wanted = true;
  return channels;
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
