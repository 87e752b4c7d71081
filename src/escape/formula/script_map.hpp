#pragma once

#include <map>

#include "escape/formula/hybrid.hpp"
#include "script/syntax.hpp"

namespace fractalfarm {

using Parameters = std::map<std::string, DecimalComplex>;

/// A formula in the language of docs/formulas.md. Its script has the sections START : STEP, and
/// perhaps : END.
struct ScriptMap {
  script::SharedScript script;
  Parameters parameters;
  bool tests_start = false;  ///< whether a point that fails the test from the start has the count 0

  /// The names that a script is given, besides its parameters.
  static std::vector<std::string> given_names() {
    return {"pixel", "screen", "size", "limit", "count", "inside"};
  }

  /// z <- expression, from z = 0 with c at the pixel, or for a Julia set from z at the pixel.
  static ScriptMap of_expression(std::string_view expression, Parameters parameters,
                                 const std::optional<DecimalComplex>& julia_c,
                                 double escape_radius);

  /// Newton's method for the zeros of a function of z.
  static ScriptMap of_newton(std::string_view function, Parameters parameters);

  [[nodiscard]] const script::Term& step() const { return script->sections[1]; }
  [[nodiscard]] const script::Term& condition() const { return step().operands.back(); }
};

/// Whether an item of fractal.formula is an expression, and neither a name nor a line.
bool is_expression(std::string_view text);

/// The line that an expression equals, if its form shows that it does.
std::optional<std::string> line_of_expression(const script::Script& expression);

}  // namespace fractalfarm
