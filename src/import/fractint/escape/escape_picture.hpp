#pragma once

#include "import/fractint/escape/escape_types.hpp"

namespace fractalfarm {

/// Sets the fractal and the colours' script for an entry of a built-in type. A power or a Burning
/// Ship goes to the plain kernels if its colours need only its count and its last point.
void set_escape_type(const EscapeType& type, EscapeEntry entry, const ScreenView& view,
                     const std::vector<Color>& palette, Imported& out);

/// The same for type=formula.
void set_formula(const FormulaEntry& formula, EscapeEntry entry, const ScreenView& view,
                 const std::vector<Color>& palette, Imported& out);

}  // namespace fractalfarm
