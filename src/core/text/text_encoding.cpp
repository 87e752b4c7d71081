#include "core/text/text_encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <memory>
#include <optional>

#include "core/error.hpp"

namespace fractalfarm {
namespace {

using namespace std::string_view_literals;

/// The text in UTF-8, or nothing if it is not valid in `encoding`.
std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) fail("this system cannot read {}", encoding);
  const std::unique_ptr<void, decltype(&iconv_close)> converter(opened, iconv_close);
  std::string input(bytes);
  std::string output(bytes.size() * 3, '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t from_left = input.size();
  std::size_t to_left = output.size();
  if (iconv(converter.get(), &from, &from_left, &to, &to_left) == static_cast<std::size_t>(-1)) {
    return std::nullopt;
  }
  output.resize(output.size() - to_left);
  return output;
}

/// Without a mark, the zero bytes of the first character, which is ASCII, give a wide encoding
/// away.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.substr(1, 3) == "\0\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

std::string to_utf8(std::string_view bytes) {
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c > 0 && c < 0x80; })) {
    return std::string(bytes);
  }
  if (const char* encoding = wide_encoding(bytes)) {
    if (auto text = convert(bytes, encoding)) return *text;
    refuse("this is not a text file, or its {} is damaged", encoding);
  }
  if (bytes.starts_with("\ufeff")) bytes.remove_prefix(3);
  for (const char* encoding : {"UTF-8", "WINDOWS-1252"}) {
    if (auto text = convert(bytes, encoding)) return *text;
  }
  return convert(bytes, "ISO-8859-1").value_or("");  // has the five bytes that 1252 lacks
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  const std::string utf8 = to_utf8(bytes);
  std::string_view rest = utf8;
  while (rest.starts_with("\ufeff")) rest.remove_prefix(3);
  rest = rest.substr(0, rest.find('\x1a'));
  std::string text;
  text.reserve(rest.size());
  for (std::size_t at = 0; at < rest.size(); ++at) {
    if (rest[at] != '\r') {
      text += rest[at];
      continue;
    }
    // A file converted to CRLF twice has CR CR LF; one from an old Macintosh has CR alone.
    const std::size_t end = std::min(rest.find_first_not_of('\r', at), rest.size());
    if (end == rest.size() || rest[end] != '\n') text.append(end - at, '\n');
    at = end - 1;
  }
  return text;
}

}  // namespace fractalfarm
