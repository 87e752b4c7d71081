#pragma once

// Kalles Fraktaler's formulas as lines of operations. Both stop `out` at what no line can express.

#include "import/imported.hpp"

namespace fractalfarm {

/// For FractalType and Power.
std::string line_of_fractal_type(double type, double power, const Imported& out);

/// For HybridFormula.
std::vector<std::string> lines_of_hybrid_formula(std::string_view text, const Imported& out);

}  // namespace fractalfarm
