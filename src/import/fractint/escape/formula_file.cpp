#include "import/fractint/escape/formula_file.hpp"

#include <algorithm>

#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

/// Where the first of `signs` stands that is not in a comment, from `at` on; or the text's size.
std::size_t find_outside_comments(std::string_view text, std::size_t at, std::string_view signs) {
  for (; at < text.size() && signs.find(text[at]) == std::string_view::npos; ++at) {
    if (text[at] == ';') at = std::min(text.find('\n', at), text.size()) - 1;
  }
  return at;
}

}  // namespace

std::vector<FormulaEntry> split_formulas(std::string_view text, const std::string& source,
                                         std::string_view prefix) {
  std::vector<FormulaEntry> entries;
  int line = 1;
  for (std::size_t at = 0, counted = 0; at < text.size();) {
    const std::size_t brace = find_outside_comments(text, at, "{\n");
    const std::string head = to_lower(trim(text.substr(at, brace - at)));
    const std::string_view written = trim(text.substr(at, brace - at));
    at = brace + 1;
    if (brace == text.size() || text[brace] != '{') continue;
    const std::size_t end = find_outside_comments(text, at, "}{");
    line += static_cast<int>(std::count(text.begin() + counted, text.begin() + brace, '\n'));
    counted = brace;
    const std::string_view name = written.substr(0, written.find_first_of(" \t(["));
    const std::size_t bracket = head.find('(');
    const bool is_closed = end < text.size() && text[end] == '}';
    if (head.starts_with(prefix) && name.size() > prefix.size() && to_lower(name) != "comment") {
      const std::string symmetry = bracket == std::string::npos
                                       ? ""
                                       : head.substr(bracket + 1, head.find(')') - bracket - 1);
      entries.push_back({std::string(name.substr(prefix.size())), replace_all(symmetry, " ", ""),
                         std::string(text.substr(at, end - at)), source, line, is_closed});
    }
    // An entry that lacks its } ends with the line before the next one's name.
    at = is_closed || end == text.size() ? end + 1 : std::max(text.rfind('\n', end) + 1, at);
  }
  return entries;
}

std::optional<FormulaEntry> find_formula(const std::vector<FormulaEntry>& entries,
                                         std::string_view name) {
  const auto key = [](std::string_view text) { return to_lower(text.substr(0, 18)); };
  const auto found = std::ranges::find(entries, key(name),
                                       [&](const FormulaEntry& entry) { return key(entry.name); });
  return found == entries.end() ? std::nullopt : std::optional(*found);
}

}  // namespace fractalfarm
