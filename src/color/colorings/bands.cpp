#include "color/coloring.hpp"

namespace fractalfarm {

extern const Coloring bands_coloring{
    "bands",
    "the whole count",
    {},
    [](const Coloring::Settings& settings, const Samples& samples, float* positions) {
      follow_count_curve(settings.isa, settings.curve, false, samples, positions);
    }};

}  // namespace fractalfarm
