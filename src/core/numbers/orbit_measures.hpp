#pragma once

#include <array>
#include <cmath>

#include "core/numbers/geometry.hpp"
#include "core/samples.hpp"

namespace fractalfarm {

/// What is measured along a whole orbit, from z_1 to the point that escapes. docs/colors.md defines
/// each. The first three are means.
enum class OrbitMeasure : std::uint8_t { stripes, triangle, curvature, trap, atom };

/// In the order of OrbitMeasure.
inline constexpr std::array orbit_channels{raw_channels[5], raw_channels[6], raw_channels[7],
                                           raw_channels[8], raw_channels[9]};
static_assert(orbit_channels[0].values == &Samples::stripes &&
              orbit_channels[4].values == &Samples::atom);

inline bool is_mean(OrbitMeasure measure) { return measure < OrbitMeasure::trap; }
inline const RawChannel& channel_of(OrbitMeasure measure) {
  return orbit_channels.at(static_cast<std::size_t>(measure));
}

inline std::vector<OrbitMeasure> orbit_measures_in(Channels channels) {
  std::vector<OrbitMeasure> measures;
  for (std::size_t k = 0; k < orbit_channels.size(); ++k) {
    if (channels.*orbit_channels[k].is_wanted) measures.push_back(static_cast<OrbitMeasure>(k));
  }
  return measures;
}

enum class TrapShape : std::uint8_t { point, cross, circle };

struct MeasureSettings {
  double stripes = 5;
  std::array<double, 3> fades{0.875, 0.875, 0.875};  ///< of each mean; 1 is the plain mean
  TrapShape trap = TrapShape::point;
  Point trap_center;
  double trap_radius = 1;
  std::int64_t trap_steps = 32;  ///< only so many last steps count, unless it is 0

  bool operator==(const MeasureSettings&) const = default;

  [[nodiscard]] double fade(OrbitMeasure mean) const {
    return fades.at(static_cast<std::size_t>(mean));
  }
};

}  // namespace fractalfarm
