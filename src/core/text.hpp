#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// Turns a text file's bytes into UTF-8 with LF line ends. Takes UTF-8, UTF-16 and UTF-32 with or
/// without a byte-order mark, and anything else as Windows-1252. DOS's Ctrl-Z ends the text.
std::string decode_text(std::string_view bytes);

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

std::string join(const std::vector<std::string>& items, std::string_view separator);

/// All the bytes of the first UTF-8 character.
std::string_view first_character(std::string_view text);

/// `text` on one line and cut to a length that suits a message.
std::string excerpt(std::string_view text);

/// "; did you mean 'x'?" for the candidate nearest to `word`, or nothing if none is near.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

/// "1.5 GB", "3 h 20 min", "12.3 million", "1 rank" or "2 ranks".
std::string format_bytes(double bytes);
std::string format_duration(double seconds);
std::string format_count(double count);
std::string plural(std::uint64_t count, std::string_view noun);

}  // namespace fractalfarm
