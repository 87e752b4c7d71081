#include "import/fractint/parameter_fields.hpp"

#include <algorithm>

#include "core/text/text.hpp"

namespace fractalfarm {

ParameterFields::ParameterFields(const Entry& entry, Imported& out) : out_(out) {
  std::string joined;
  std::size_t place = 0;
  for (const Entry::Line& line : entry.lines) {
    if (joined.empty()) out_.line = line.number;
    joined += line.text;
    if (joined.ends_with('\\')) {
      joined.pop_back();
      if (&line != &entry.lines.back()) continue;
    }
    for (const std::string_view word : split_words(joined)) {
      const std::size_t sign = std::min(word.find('='), word.size());
      unread_[to_lower(word.substr(0, sign))] = {
          std::string(word.substr(std::min(sign + 1, word.size()))), out_.line, place++};
    }
    joined.clear();
  }
  out_.line = entry.line;
}

bool ParameterFields::overrules(const std::string& key, const std::string& rival) const {
  const auto is_given = [this](const std::string& name) {
    return has(name) && !unread_.at(name).text.empty();
  };
  return is_given(key) && !(is_given(rival) && unread_.at(rival).place > unread_.at(key).place);
}

std::optional<std::string> ParameterFields::take(const std::string& key) {
  const auto node = unread_.extract(key);
  if (!node) return std::nullopt;
  out_.line = node.mapped().line;
  return node.mapped().text;
}

std::vector<Decimal> ParameterFields::take_numbers(const std::string& key,
                                                   std::vector<Decimal> defaults) {
  const std::optional<std::string> text = take(key);
  if (!text) return defaults;
  if (text->find(".#IN") != std::string::npos) {
    out_.stop(
        fmt::format("{} has a number that was lost before the file was written, as in -1.#IND; put "
                    "a number in its place",
                    key));
  }
  const std::vector<std::string_view> parts = split(*text, '/');
  defaults.resize(std::max(defaults.size(), parts.size()));
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (!parts[k].empty()) defaults[k] = out_.decimal(key, parts[k]);
  }
  return defaults;
}

std::vector<std::string> ParameterFields::unread_keys() const {
  std::vector<std::string> keys;
  keys.reserve(unread_.size());
  for (const auto& [key, field] : unread_) keys.push_back(key);
  return keys;
}

}  // namespace fractalfarm
