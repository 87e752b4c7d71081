#include <algorithm>

#include "color/coloring.hpp"

namespace fractalfarm {

// Each name is that of a file here, which defines NAME_coloring.
#define FRACTALFARM_COLORINGS(X) X(smooth) X(bands) X(binary) X(distance) X(angle)

#define FRACTALFARM_DECLARE_COLORING(name) extern const Coloring name##_coloring;
#define FRACTALFARM_LIST_COLORING(name) &name##_coloring,
FRACTALFARM_COLORINGS(FRACTALFARM_DECLARE_COLORING)

std::span<const Coloring> scripted_colorings();

std::span<const Coloring* const> colorings() {
  static const std::vector list = [] {
    std::vector all{FRACTALFARM_COLORINGS(FRACTALFARM_LIST_COLORING)};
    for (const Coloring& coloring : scripted_colorings()) all.push_back(&coloring);
    return all;
  }();
  return list;
}

const Coloring& find_coloring(std::string_view name) {
  return **std::ranges::find(colorings(), name, &Coloring::name);
}

}  // namespace fractalfarm
