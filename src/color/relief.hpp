#pragma once

#include <span>

#include "color/color.hpp"
#include "core/rgba.hpp"
#include "core/samples.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct Relief {
  float steepness;       ///< the distance in pixels at which the slope is a half
  double light_degrees;  ///< where the light comes from, anticlockwise from the right
};

/// Lights colours as if the smooth count were the height of a terrain. That count falls along the
/// distance estimate, with a slope of about 1 / distance, which gives the terrain's normal without
/// looking at a neighbour.
void light_relief(Isa isa, const Relief& relief, const Samples& samples, Rgba* colors);

struct Light {
  double angle = 135;  ///< where it comes from, in degrees anticlockwise from the right
  double height = 45;  ///< in degrees above the horizon
  Color color{255, 255, 255};
  double gloss = 0;
};

/// The same terrain under several lights. Together they leave level ground as bright as it was, but
/// for their gloss.
void shine_lights(Isa isa, float steepness, std::span<const Light> lights, const Samples& samples,
                  Rgba* colors);

}  // namespace fractalfarm
