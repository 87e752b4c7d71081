#pragma once

#include <span>
#include <string>
#include <string_view>

#include "script/graph.hpp"

namespace fractalfarm::script {

/// A function or an operator of the language. The parser, the compiler and the manual follow the
/// one table of them, and `verify` has an evaluator for each.
struct Function {
  std::string_view name;
  std::string_view form;  ///< as the manual shows it
  int operand_count;      ///< or minus the least, if it takes any number
  std::string_view meaning;
  Complex (*build)(std::span<const Complex> operands);
};

std::span<const Function> functions();

/// Null if there is none.
const Function* find_function(std::string_view name);

/// The table in Markdown.
std::string function_table();

Real real_asinh(Real x);

}  // namespace fractalfarm::script
