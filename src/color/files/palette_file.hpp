#pragma once

// Other programs' palettes: Fractint's .map, Kalles Fraktaler's .kfp, and those of
// gradient_files.hpp.

#include <string_view>
#include <vector>

#include "color/color.hpp"

namespace fractalfarm {

/// Whether the name is that of such a file. One of several gradients is named as FILE:ENTRY.
bool is_palette_file(const Path& path);

/// The colours of such a file, to be spread evenly round a cycle. Throws InputError.
std::vector<Color> read_palette_file(const Path& path);

/// Reads a .kfp file's text. Throws InputError, whose message starts with the line number.
std::vector<Color> parse_kalles_palette(std::string_view text);

/// Reads Kalles Fraktaler's triples of blue, green and red. Throws InputError.
std::vector<Color> parse_kalles_colors(std::string_view text);

/// The 1024 entries that Kalles Fraktaler makes of its colours, by blending sRGB values with sine
/// easing. `keys` must not be empty.
std::vector<Color> with_kalles_easing(const std::vector<Color>& keys);

}  // namespace fractalfarm
