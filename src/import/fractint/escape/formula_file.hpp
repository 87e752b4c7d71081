#pragma once

#include <optional>

#include "import/entries.hpp"

namespace fractalfarm {

/// One `name(symmetry) { ... }` of a .frm file, or a `frm:` block of a parameter file.
struct FormulaEntry {
  std::string name;
  std::string symmetry;  ///< in lower case
  std::string body;      ///< as it stands, with its comments
  std::string source;
  int line = 1;
  bool is_closed = false;
};

/// With a `prefix`, only the entries whose names start with it, and without it.
std::vector<FormulaEntry> split_formulas(std::string_view text, const std::string& source,
                                         std::string_view prefix = "");

/// The first of that name. Fractint ignores case, and all but the first 18 characters.
std::optional<FormulaEntry> find_formula(const std::vector<FormulaEntry>& entries,
                                         std::string_view name);

}  // namespace fractalfarm
