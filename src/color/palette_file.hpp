#pragma once

// Other programs' palettes: Fractint's .map files and Kalles Fraktaler's .kfp files.

#include <string_view>
#include <vector>

#include "color/color.hpp"

namespace fractalfarm {

/// Whether the name ends in .map or .kfp.
bool is_palette_file(const Path& path);

/// The colours of such a file, to be spread evenly round a cycle. Throws InputError.
std::vector<Color> read_palette_file(const Path& path);

/// Reads a .kfp file's text. Throws InputError, whose message starts with the line number.
std::vector<Color> parse_kalles_palette(std::string_view text);

/// Reads Kalles Fraktaler's triples of blue, green and red. Throws InputError.
std::vector<Color> parse_kalles_colors(std::string_view text);

/// Kalles Fraktaler blends sRGB values with sine easing, which some colours in between reproduce.
/// `keys` must not be empty.
std::vector<Color> with_kalles_easing(const std::vector<Color>& keys);

}  // namespace fractalfarm
