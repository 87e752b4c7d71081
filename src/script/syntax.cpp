#include "script/syntax.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm::script {

std::optional<std::size_t> Script::find(std::string_view name) const {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  return found == variables.end() ? std::nullopt
                                  : std::optional<std::size_t>(found - variables.begin());
}

void Script::check_names(std::vector<std::string> given) const {
  given.insert(given.end(), {"i", "pi", "e"});
  for (const Variable& variable : variables) {
    if (variable.is_assigned && !variable.name.empty()) given.push_back(variable.name);
  }
  for (const auto& [name, is_assigned, place] : variables) {
    if (is_assigned || std::ranges::count(given, name) > 0) continue;
    std::string hint = suggestion(name, given);
    if (find_function(name) != nullptr) hint = fmt::format("; did you mean '{}(...)'?", name);
    if (hint.empty() && given.size() <= 30) hint = "; the names here are " + join(given, ", ");
    stop(place, fmt::format("unknown name '{}'{}", excerpt(name), hint));
  }
}

void Script::stop(std::size_t place, const std::string& problem) const {
  constexpr std::size_t reach = 36;
  const std::string_view before = std::string_view(text).substr(0, place);
  const std::size_t start = before.rfind('\n') + 1;
  const std::size_t first = place - std::min(place - start, reach);
  std::string shown = text.substr(first, std::min(text.find('\n', place), place + reach) - first);
  std::ranges::replace_if(
      shown, [](char c) { return c < ' ' || c > '~'; }, ' ');
  refuse("has an error at line {}, column {}: {}\n  {}\n  {:>{}}",
         std::ranges::count(before, '\n') + 1, place - start + 1, problem, shown, '^',
         place - first + 1);
}

std::vector<Comparison> comparisons_in(const Term& condition) {
  const Term* sides = condition.operands.data();
  if (condition.is("<") || condition.is("<=")) return {{&condition, sides, sides + 1}};
  if (condition.is(">") || condition.is(">=")) return {{&condition, sides + 1, sides}};
  if (!condition.is("&&")) return {{&condition}};
  std::vector<Comparison> all = comparisons_in(sides[0]);
  std::ranges::copy(comparisons_in(sides[1]), std::back_inserter(all));
  return all;
}

}  // namespace fractalfarm::script
