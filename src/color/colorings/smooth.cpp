#include "color/coloring.hpp"

namespace fractalfarm {

extern const Coloring smooth_coloring{
    "smooth",
    "the smooth count",
    {.fraction = true},
    [](const Coloring::Settings& settings, const Samples& samples, float* positions) {
      follow_count_curve(settings.isa, settings.curve, true, samples, positions);
    }};

}  // namespace fractalfarm
