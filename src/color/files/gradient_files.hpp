#pragma once

#include "color/color.hpp"

namespace fractalfarm {

// Each gives colours to be spread evenly round a cycle, and throws InputError whose message starts
// with the line number.

/// A .ugr or .gradient file of Ultra Fractal or Apophysis. Without `entry` it must have only one.
std::vector<Color> parse_ultra_fractal_gradient(std::string_view text, const std::string& entry);

/// A .ggr file.
std::vector<Color> parse_gimp_gradient(std::string_view text);

/// A .gpl file.
std::vector<Color> parse_gimp_palette(std::string_view text);

}  // namespace fractalfarm
