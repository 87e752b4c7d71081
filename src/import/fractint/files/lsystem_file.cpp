#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "import/entries.hpp"
#include "import/fractint/fractint_colors.hpp"
#include "import/imported.hpp"
#include "lsystem/grammar.hpp"

namespace fractalfarm {
namespace {

/// What follows a keyword and an optional =, if the line starts with it.
std::optional<std::string_view> after_keyword(std::string_view line, std::string_view keyword) {
  if (!to_lower(line.substr(0, keyword.size())).starts_with(keyword)) return std::nullopt;
  const std::string_view rest = trim(line.substr(keyword.size()));
  return rest.starts_with('=') ? trim(rest.substr(1)) : rest;
}

}  // namespace

bool read_lsystem_entry(const Entry& entry, Imported& out) {
  Grammar grammar;
  double parts = 0;
  for (const Entry::Line& line : entry.lines) {
    out.line = line.number;
    if (const auto angle = after_keyword(line.text, "angle")) {
      parts = out.number("Angle", *angle);
      continue;
    }
    try {
      if (const auto axiom = after_keyword(line.text, "axiom")) {
        grammar.axiom = normalise_commands(*axiom);
      } else if (trim(std::string_view(line.text).substr(1)).starts_with('=')) {
        add_rule(grammar, line.text);
      } else {
        out.warnings.push_back(fmt::format("{}: '{}' is no Angle, Axiom or rule, and is left out",
                                           out.where(), excerpt(line.text)));
      }
    } catch (const InputError& error) {
      out.stop(error.what());
    }
  }

  out.line = entry.line;
  if (grammar.axiom.empty()) {
    out.stop(fmt::format("the entry '{}' has no Axiom", excerpt(entry.name)));
  }
  Value rules = Value::list({});
  std::vector<Command> commands = parse_commands(grammar.axiom);
  for (const auto& [symbol, body] : grammar.rules) {
    rules.items.push_back(Value::scalar(fmt::format("{}={}", symbol, body)));
    std::ranges::copy(parse_commands(body), std::back_inserter(commands));
  }
  const auto uses = [&](std::string_view symbols, bool with_value) {
    return std::ranges::any_of(commands, [&](const Command& c) {
      return symbols.find(c.symbol) != std::string::npos && c.has_value == with_value;
    });
  };
  if (parts < 1 && uses("+-|", false)) {
    out.stop(
        fmt::format("the entry '{}' turns, but has no Angle of 1 or more", excerpt(entry.name)));
  }
  out.set("fractal.type", "lsystem");
  out.set("fractal.axiom", grammar.axiom);
  out.set("fractal.rules", std::move(rules));
  out.set("fractal.angle", parts < 1 ? 0 : 360 / parts);
  return uses("C<>", true);
}

Imported import_lsystem(std::string_view text, const std::string& source,
                        const std::string& entry_name) {
  const Entry entry = pick_entry(text, source, entry_name);
  Imported out(source);
  out.entry = entry.name;
  if (read_lsystem_entry(entry, out)) out.set("color.palette", turtle_colors());
  return out;
}

}  // namespace fractalfarm
