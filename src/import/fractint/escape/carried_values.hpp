#pragma once

#include "escape/formula/script_map.hpp"
#include "import/fractint/escape/formula_translator.hpp"

namespace fractalfarm {

/// Fractint never clears its variables, so a formula that reads one before it sets it gets what the
/// pixel before left there.
struct CarriedValues {
  /// Statements for the start of a script. They give each pixel the values that follow from its
  /// number alone, as those of a counter do.
  std::string statements;
  /// The variables whose values depend on the earlier pixels' points, and so cannot be known.
  std::vector<std::string> unknown;
};

/// `script` has the sections PRELUDE : START : STEP. The prelude sets what is set once for a
/// picture.
CarriedValues find_carried_values(const script::Script& script, const Parameters& parameters,
                                  const std::set<std::string>& assigned);

}  // namespace fractalfarm
