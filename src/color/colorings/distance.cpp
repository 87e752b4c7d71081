#include "color/layer.hpp"
#include "core/numbers/geometry.hpp"

namespace fractalfarm {

extern const Coloring distance_coloring{
    "distance",
    "the distance estimate",
    {.distance = true},
    [](const Coloring::Settings& settings, const Samples& samples, float* positions) {
      // From the palette's start on the edge to its middle, a few pixels out.
      for (std::size_t i = 0; i < samples.size(); ++i) {
        const double distance = length(Point{samples.distance_x[i], samples.distance_y[i]});
        const double rise = settings.layer.density * 0.5 * std::sqrt(distance);
        positions[i] = wrapped(settings.curve.offset + rise / std::sqrt(distance + 1));
      }
    }};

}  // namespace fractalfarm
