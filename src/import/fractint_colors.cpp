#include "import/fractint_colors.hpp"

#include "core/decimal.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t color_count = 256;

/// DOS file names ignore case, and the entry's own folders are those of another machine.
std::optional<Path> find_map(std::string_view name, const Path& folder) {
  std::string wanted = to_lower(name.substr(name.find_last_of("/\\:") + 1));
  if (!wanted.ends_with(".map")) wanted += ".map";
  for (const Path& place : {folder / ".", folder / "../map", folder / "../maps"}) {
    std::error_code ignored;
    for (const auto& file : std::filesystem::directory_iterator(place, ignored)) {
      if (to_lower(file.path().filename().string()) == wanted) {
        return file.path().lexically_normal();
      }
    }
  }
  return std::nullopt;
}

/// Three characters of six bits each, or six hexadecimal digits after a #.
Color take_color(std::string_view& text) {
  constexpr std::string_view digits =
      "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
  const std::string_view code = text.substr(0, text[0] == '#' ? 7 : 3);
  text.remove_prefix(code.size());
  if (code[0] == '#') return Color::parse(code);
  if (code.size() < 3 || code.find_first_not_of(digits) != std::string_view::npos) {
    refuse("'{}' is not a colour's code", excerpt(code));
  }
  const auto part = [&](std::size_t k) {
    return static_cast<std::uint8_t>((digits.find(code[k]) * 255 + 31) / 63);
  };
  return {part(0), part(1), part(2)};
}

std::vector<Color> decode(std::string_view text) {
  std::vector<Color> colors;
  while (!text.empty() && colors.size() < color_count) {
    std::int64_t between = 0;
    if (text[0] == '<') {
      const std::size_t end = text.find('>');
      if (colors.empty() || end == std::string_view::npos || end + 1 == text.size()) {
        refuse("<n> must stand between two colours");
      }
      between = Decimal::parse(text.substr(1, end - 1)).to_integer();
      if (between < 0 || between > 254) refuse("<{}> asks for too many colours", between);
      text.remove_prefix(end + 1);
    }
    const Color to = take_color(text);
    const Color from = between > 0 ? colors.back() : to;
    for (std::int64_t k = 1; k <= between + 1; ++k) {
      const auto blend = [&](std::uint8_t Color::*part) {
        return static_cast<std::uint8_t>((from.*part * (between + 1 - k) + to.*part * k) /
                                         (between + 1));
      };
      colors.push_back({blend(&Color::red), blend(&Color::green), blend(&Color::blue)});
    }
  }
  return colors;
}

}  // namespace

std::optional<std::vector<Color>> read_fractint_colors(std::string_view value, const Path& folder) {
  std::vector<Color> colors;
  if (!value.starts_with('@')) {
    colors = decode(value);
  } else if (const std::optional<Path> path = find_map(value.substr(1), folder)) {
    colors = read_color_map(*path);
  } else {
    return std::nullopt;
  }
  colors.resize(color_count, {162, 162, 162});  // Fractint's grey for those not given
  return colors;
}

}  // namespace fractalfarm
