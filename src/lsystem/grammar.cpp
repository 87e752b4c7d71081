#include "lsystem/grammar.hpp"

#include <cmath>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view digits = "0123456789.";

bool takes_value(char symbol) {
  return std::string_view("@\\/<>").find(symbol) != std::string::npos;
}

/// Reads the number after `symbol`. Only @ may have I, to invert it, and Q, for its square root.
double take_value(char symbol, std::string_view& text) {
  const std::string_view marks = text.substr(0, symbol == '@' ? text.find_first_not_of("IQ") : 0);
  text.remove_prefix(marks.size());
  const std::string_view number = text.substr(0, text.find_first_not_of(digits));
  if (number.empty()) refuse("'{}' must be followed by a number, not '{}'", symbol, excerpt(text));
  text.remove_prefix(number.size());
  double value = Decimal::parse(number).to_double();
  for (const char mark : marks) value = mark == 'Q' ? std::sqrt(value) : 1 / value;
  if (!(value < 1e9)) refuse("the number after '{}' is out of range", symbol);
  return value;
}

}  // namespace

std::string normalise_commands(std::string_view text) {
  const std::string plain = plain_punctuation(text);
  std::string normal;
  for (std::size_t at = 0; at < plain.size(); ++at) {
    const char c = plain[at];
    if (c == ' ' || c == '\t' || c == '\n') continue;
    if (c < '!' || c > '~') {
      refuse("'{}' cannot be a symbol: use ASCII characters",
             excerpt(first_character(plain.substr(at))));
    }
    normal += c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  parse_commands(normal);
  return normal;
}

std::vector<Command> parse_commands(std::string_view text) {
  std::vector<Command> commands;
  while (!text.empty()) {
    Command command{text[0]};
    text.remove_prefix(1);
    // Without a number, C is an ordinary symbol, and turns and colour steps do nothing.
    const bool number_follows = !text.empty() && digits.find(text[0]) != std::string::npos;
    command.has_value = command.symbol == '@' ||
                        (number_follows && (command.symbol == 'C' || takes_value(command.symbol)));
    if (command.has_value) command.value = take_value(command.symbol, text);
    commands.push_back(command);
  }
  return commands;
}

void add_rule(Grammar& grammar, std::string_view rule) {
  const std::string_view text = trim(rule);
  std::string_view rest = trim(text.substr(std::min<std::size_t>(text.size(), 1)));
  const std::size_t arrow = rest.starts_with("->") ? 2 : rest.starts_with("\u2192") ? 3 : 1;
  if (arrow == 1 && !rest.starts_with('=')) {
    refuse("'{}' is not a rule: write one symbol, = and what replaces it, as in F=F+F",
           excerpt(text));
  }
  if (takes_value(text[0]) || text[0] == '[' || text[0] == ']') {
    refuse("there can be no rule for the command '{}'", text[0]);
  }
  const std::string symbol = normalise_commands(first_character(text));
  grammar.rules[symbol.at(0)] += normalise_commands(rest.substr(arrow));
}

}  // namespace fractalfarm
