#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// Replaces the minus signs, dashes and wide spaces of web pages with their ASCII twins.
std::string plain_punctuation(std::string_view text);

/// The ASCII twin of the first character of `text`, or 0 if plain_punctuation leaves it alone.
char plain_twin(std::string_view text);

std::string_view trim(std::string_view text);
std::string to_lower(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);

/// The runs of characters that are not among `separators`.
std::vector<std::string_view> split_words(std::string_view text,
                                          std::string_view separators = " \t\n");

/// The same, but what stands within round brackets is never parted.
std::vector<std::string_view> split_outside_brackets(std::string_view text,
                                                     std::string_view separators);
/// A name in lower case and without spaces, hyphens, underscores and points, so that its spellings
/// compare equal.
std::string bare_name(std::string_view name);
std::string replace_all(std::string text, std::string_view from, std::string_view to);
std::string join(const std::vector<std::string>& items, std::string_view separator);

/// All the bytes of the first UTF-8 character.
std::string_view first_character(std::string_view text);

/// `text` on one line and cut to a length that suits a message.
std::string excerpt(std::string_view text);

/// "; did you mean 'x'?" for the candidate nearest to `word`, or nothing if none is near.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace fractalfarm
