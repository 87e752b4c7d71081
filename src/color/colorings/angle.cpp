#include "color/layer.hpp"

namespace fractalfarm {

extern const Coloring angle_coloring{
    "angle",
    "the last z's angle",
    {.angle = true},
    [](const Coloring::Settings& settings, const Samples& samples, float* positions) {
      const double sectors = settings.layer.sectors;
      for (std::size_t i = 0; i < samples.size(); ++i) {
        positions[i] =
            wrapped(settings.curve.offset + std::floor(samples.angle[i] * sectors) / sectors);
      }
    }};

}  // namespace fractalfarm
