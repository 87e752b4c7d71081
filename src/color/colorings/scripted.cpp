#include <array>

#include "color/coloring.hpp"

namespace fractalfarm {

/// A mean lies near a half, and varies by about a tenth. The gains spread it over half of the
/// palette.
std::span<const Coloring> scripted_colorings() {
  static constexpr std::array list{
      Coloring{.name = "stripes",
               .picks_by = "the stripe average",
               .script = "0.5 + 1.5 * (stripes - 0.5)"},
      Coloring{.name = "triangle",
               .picks_by = "the triangle inequality average",
               .script = "0.5 + 2 * (triangle - 0.5)"},
      Coloring{.name = "curvature",
               .picks_by = "the curvature average",
               .script = "0.5 + 1.5 * (curvature - 0.5)"},
      Coloring{.name = "trap",
               .picks_by = "the least distance from a trap",
               .script = "sqrt(trap / (1 + trap))"},
      Coloring{.name = "atom", .picks_by = "the atom domain", .script = "atom * 0.6180339887"},
      // The angle goes on for three steps with c = 0. The weights make the sum continuous.
      Coloring{
          .name = "field-lines",
          .picks_by = "the field lines",
          .script =
              "t = 2 * pi * angle, ends = (1 - fraction) * sin(t) + fraction * sin(power^3 * t)\n"
              "0.25 + (ends + sin(power * t) + sin(power^2 * t)) / 12"},
      Coloring{
          .name = "waves",
          .picks_by = "waves of the count",
          .script =
              "level + 0.16 * sin(23 * level) + 0.07 * sin(101 * level) + 0.03 * sin(443 * level)"},
      Coloring{.name = "histogram",
               .picks_by = "the count's rank in the picture",
               .script = "0.9 * rank"},
      Coloring{
          .name = "slope", .picks_by = "the slope's direction", .script = "arg(slope) / (2 * pi)"},
      Coloring{.name = "value", .picks_by = "a script's variable of that name", .script = "value"},
  };
  return list;
}

}  // namespace fractalfarm
