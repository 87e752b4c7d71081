#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace fractalfarm {

/// Fractint's functions, and what each is in our language or among the helpers.
const std::map<std::string_view, std::string_view>& fractint_functions();

/// Whether fn1 to fn4 can be this function.
bool is_fractint_function(std::string_view name);

/// The definitions of those of Fractint's functions that a script calls, and that our language
/// lacks or has otherwise. `functions` are the names of fn1 to fn4.
std::string helper_functions(const std::string& script, const std::vector<std::string>& functions,
                             std::int64_t release, bool is_formula);

inline bool is_name_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_';
}

/// Whether the name stands in the script as a whole word.
bool mentions(std::string_view script, std::string_view name);

}  // namespace fractalfarm
