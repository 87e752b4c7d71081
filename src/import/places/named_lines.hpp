#pragma once

#include <vector>

#include "import/imported.hpp"

namespace fractalfarm {

/// A line "NAME: VALUE" or "NAME = VALUE". Any other line is a value without a name.
struct NamedLine {
  std::string_view name;
  std::string_view value;
  int number = 0;
};

/// The lines of a text that are not blank. Throws InputError, through `out`, at a line that seems
/// to be the rest of a number above it: without its last digits a place is another place.
std::vector<NamedLine> read_named_lines(std::string_view text, Imported& out);

}  // namespace fractalfarm
