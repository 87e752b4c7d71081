#pragma once

#include <string>

#include "escape/formula/shallow_map.hpp"

namespace fractalfarm {

/// The kind that has this name, or null.
const ShallowKind* find_shallow_kind(std::string_view name);

/// The names that fractal.formula takes.
std::vector<std::string> shallow_names();

}  // namespace fractalfarm
