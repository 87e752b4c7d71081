#pragma once

#include "import/fractint/escape/escape_entry.hpp"

namespace fractalfarm {

/// Statements that move `pixel` as Fractint does before a formula sees it. Its symmetry copies
/// pixels, whether or not the formula has that symmetry, so a copied pixel takes its source's
/// place. Then comes the inversion. `shift` is left as the pixels by which the copying has moved
/// it, right and down.
///
/// `own_symmetry` is that of the type or the formula. It looks at the first `parameter_count` of
/// params.
std::string pixel_moves(const EscapeEntry& entry, const ScreenView& view,
                        std::string_view own_symmetry, std::size_t parameter_count);

/// Whether a symmetry copies rows about a mirror that is not quite at 0, which moves them a little.
bool has_shifted_mirror(const EscapeEntry& entry, const ScreenView& view,
                        std::string_view own_symmetry);

}  // namespace fractalfarm
