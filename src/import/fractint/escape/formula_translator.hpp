#pragma once

#include <set>

#include "import/fractint/escape/formula_file.hpp"

namespace fractalfarm {

/// A formula of Fractint's in our language. It calls the functions of helper_functions().
struct Translation {
  std::string start;
  std::string step;
  std::string condition;          ///< which follows the step
  std::set<std::string> names{};  ///< of the variables that it reads or sets
  std::set<std::string> assigned{};
};

/// Throws InputError that names the file and the line.
Translation translate_formula(const FormulaEntry& entry, std::int64_t release);

/// Whether fn1 to fn4 can be this function.
bool is_fractint_function(std::string_view name);

/// The definitions of those of Fractint's functions that a script calls, and that our language
/// lacks or has otherwise. `functions` are the names of fn1 to fn4.
std::string helper_functions(const std::string& script, const std::vector<std::string>& functions,
                             std::int64_t release, bool is_formula);

/// Whether the name stands in the script as a whole word.
bool mentions(std::string_view script, std::string_view name);

}  // namespace fractalfarm
