#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "color/color.hpp"
#include "core/system/file.hpp"

namespace fractalfarm {

/// The 256 colours that a VGA card starts with, which are Fractint's default.
std::vector<Color> vga_colors();

/// The same for lines on black: the colours after 0 that are black there are dark grey here.
std::vector<Color> turtle_colors();

/// The 256 colours of a parameter entry's colors= value; nothing if it names a .map file that is
/// neither in `folder` nor in a map folder beside it. Throws InputError.
std::optional<std::vector<Color>> read_fractint_colors(std::string_view value, const Path& folder);

}  // namespace fractalfarm
