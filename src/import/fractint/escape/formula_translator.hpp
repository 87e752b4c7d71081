#pragma once

#include <set>

#include "import/fractint/escape/formula_file.hpp"

namespace fractalfarm {

/// A formula of Fractint's in our language. It calls the functions of formula_functions.hpp.
struct Translation {
  std::string start;
  std::string step;
  std::string condition;          ///< which follows the step
  std::set<std::string> names{};  ///< of the variables that it reads or sets
  std::set<std::string> assigned{};
};

/// Throws InputError that names the file and the line.
Translation translate_formula(const FormulaEntry& entry, std::int64_t release);

}  // namespace fractalfarm
