#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// An L-system as a job gives it. Case does not matter, so letters are kept in upper case.
struct Grammar {
  std::string axiom;
  std::map<char, std::string> rules;
  double angle = 90;  ///< degrees
};

/// A symbol, with the number that follows it if it takes one.
struct Command {
  char symbol = 0;
  bool has_value = false;
  double value = 0;
};

/// Upper case, without spaces. Throws InputError if the text is not a string of commands.
std::string normalise_commands(std::string_view text);

/// Reads normalised text.
std::vector<Command> parse_commands(std::string_view text);

/// Adds "X=..." or "X -> ..."; a second rule for a symbol continues the first. Throws InputError.
void add_rule(Grammar& grammar, std::string_view rule);

}  // namespace fractalfarm
