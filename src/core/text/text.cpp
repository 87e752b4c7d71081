#include "core/text/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace fractalfarm {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

char plain_twin(std::string_view text) {
  if (text.empty() || static_cast<unsigned char>(text[0]) < 0x80) return 0;
  for (const auto* dash : {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\uff0d"}) {
    if (text.starts_with(dash)) return '-';
  }
  for (const auto* space : {"\u00a0", "\u2009", "\u200b", "\u202f", "\ufeff"}) {
    if (text.starts_with(space)) return ' ';
  }
  return 0;
}

std::string plain_punctuation(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const char twin = plain_twin(text);
    plain += twin != 0 ? twin : text[0];
    text.remove_prefix(twin != 0 ? first_character(text).size() : 1);
  }
  return plain;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view spaces = " \t\n\r\f\v";
  text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
  return text.substr(0, text.find_last_not_of(spaces) + 1);
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (true) {
    const std::size_t end = text.find(separator);
    parts.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

std::vector<std::string_view> split_words(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> words;
  std::size_t start = text.find_first_not_of(separators);
  while (start != std::string_view::npos) {
    const std::size_t end = text.find_first_of(separators, start);
    words.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::vector<std::string_view> split_outside_brackets(std::string_view text,
                                                     std::string_view separators) {
  std::vector<std::string_view> words;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    if (at < text.size()) {
      depth += static_cast<int>(text[at] == '(') - static_cast<int>(text[at] == ')');
      if (depth > 0 || separators.find(text[at]) == std::string_view::npos) continue;
    }
    if (at > start) words.push_back(text.substr(start, at - start));
    start = at + 1;
  }
  return words;
}

std::string bare_name(std::string_view name) {
  std::string bare = to_lower(plain_punctuation(name));
  std::erase_if(
      bare, [](char c) { return std::string_view(" \t\n-_.").find(c) != std::string_view::npos; });
  return bare;
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  std::string replaced;
  std::size_t start = 0;
  for (std::size_t at = 0; (at = text.find(from, start)) != std::string::npos;
       start = at + from.size()) {
    replaced.append(text, start, at - start).append(to);
  }
  return start == 0 ? std::move(text) : replaced + text.substr(start);
}

std::string join(const std::vector<std::string>& items, std::string_view separator) {
  std::string joined;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) joined += separator;
    joined += items[i];
  }
  return joined;
}

std::string_view first_character(std::string_view text) {
  std::size_t size = 1;
  while (size < text.size() && (static_cast<unsigned char>(text[size]) & 0xc0) == 0x80) ++size;
  return text.substr(0, size);
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown;
  while (!text.empty() && shown.size() < longest) {
    const std::string_view character = first_character(text).substr(0, 4);
    shown += static_cast<unsigned char>(text[0]) < ' ' ? " " : character;
    text.remove_prefix(character.size());
  }
  return text.empty() ? shown : shown + "...";
}

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string lower = to_lower(word.substr(0, 100));
  std::size_t least = 3;
  std::string hint;
  for (const std::string& candidate : candidates) {
    // A key that stands in the wrong table, or in none, is as good as found.
    const bool same_leaf =
        candidate.substr(candidate.rfind('.') + 1) == lower.substr(lower.rfind('.') + 1);
    const std::size_t distance = std::min(edit_distance(lower, candidate), same_leaf ? 2UL : 3UL);
    if (distance < least) {
      least = distance;
      hint = fmt::format("; did you mean '{}'?", candidate);
    }
  }
  return hint;
}

}  // namespace fractalfarm
