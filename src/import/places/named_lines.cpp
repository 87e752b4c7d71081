#include "import/places/named_lines.hpp"

#include "core/text/text.hpp"

namespace fractalfarm {

std::vector<NamedLine> read_named_lines(std::string_view text, Imported& out) {
  const auto is_numeric = [](std::string_view words) {
    return words.find_first_not_of("0123456789.,+-eE \t\\") == std::string_view::npos;
  };
  std::vector<NamedLine> lines;
  out.line = 0;
  for (const std::string_view whole_line : split(text, '\n')) {
    ++out.line;
    const std::string_view line = trim(whole_line);
    if (const std::size_t mark = line.find_first_of(":="); mark != std::string_view::npos) {
      lines.push_back({trim(line.substr(0, mark)), trim(line.substr(mark + 1)), out.line});
      continue;
    }
    if (line.empty()) continue;
    const bool follows_number =
        !lines.empty() && !lines.back().name.empty() && is_numeric(lines.back().value);
    if (is_numeric(line) && line.find_first_of("0123456789") != std::string_view::npos &&
        (follows_number || line.size() > 8)) {
      out.stop("this line holds only digits: was a long number wrapped? Join it to the line above");
    }
    lines.push_back({{}, line, out.line});
  }
  out.line = 1;
  return lines;
}

}  // namespace fractalfarm
