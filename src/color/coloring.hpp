#pragma once

#include <cmath>
#include <string_view>

#include "color/count_curve.hpp"

namespace fractalfarm {

struct Layer;

/// A value of color.method: a way from samples to positions in the palette. Each has a file in
/// color/colorings, or is a script in scripted.cpp there.
struct Coloring {
  struct Settings {
    const Layer& layer;
    CountCurve curve;  ///< its offset is to be added to every position
    Isa isa;
  };

  std::string_view name;
  std::string_view picks_by;  ///< for the key's help
  Channels reads{};

  /// Writes a position from 0 to 1 for each sample. Without it or a script, all that escapes is
  /// white.
  void (*find_positions)(const Settings& settings, const Samples& samples,
                         float* positions) = nullptr;

  std::string_view script{};
};

std::span<const Coloring* const> colorings();

/// The name must be that of one of them.
const Coloring& find_coloring(std::string_view name);

inline float wrapped(double position) {
  return static_cast<float>(position - std::floor(position));
}

}  // namespace fractalfarm
