#include "import/fractint/fractint_colors.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/text/text.hpp"
#include "import/fractint/fractint_files.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t color_count = 256;

/// From the six bits of a VGA card.
Color from_six_bits(std::size_t red, std::size_t green, std::size_t blue) {
  const auto part = [](std::size_t v) { return static_cast<std::uint8_t>(4 * v + v / 16); };
  return {part(red), part(green), part(blue)};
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
  return from_six_bits(digits.find(code[0]), digits.find(code[1]), digits.find(code[2]));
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
    // Fractint blends in six bits. Only later programs write colours of eight.
    const int shift = text[0] == '#' ? 0 : 2;
    const Color to = take_color(text);
    const Color from = between > 0 ? colors.back() : to;
    for (std::int64_t k = 1; k <= between + 1; ++k) {
      const auto blend = [&](std::uint8_t Color::*part) {
        const auto level = ((from.*part >> shift) * (between + 1 - k) + (to.*part >> shift) * k +
                            (between + 1) / 2) /
                           (between + 1);
        return static_cast<std::uint8_t>(shift == 0 ? level : 4 * level + level / 16);
      };
      colors.push_back({blend(&Color::red), blend(&Color::green), blend(&Color::blue)});
    }
  }
  return colors;
}

}  // namespace

std::vector<Color> vga_colors() {
  std::vector<Color> colors;
  for (std::size_t k = 0; k < 16; ++k) {
    const auto part = [k](unsigned bit) { return (k >> bit & 1) * 42 + (k >> 3) * 21; };
    colors.push_back(from_six_bits(part(2), k == 6 ? 21 : part(1), part(0)));
  }
  for (const std::size_t grey : {0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63}) {
    colors.push_back(from_six_bits(grey, grey, grey));
  }
  // Nine rings of 24 hues start at blue. In each, a channel moves over five levels.
  constexpr std::array<std::array<std::size_t, 5>, 9> rings{{{0, 16, 31, 47, 63},
                                                             {31, 39, 47, 55, 63},
                                                             {45, 49, 54, 58, 63},
                                                             {0, 7, 14, 21, 28},
                                                             {14, 17, 21, 24, 28},
                                                             {20, 22, 24, 26, 28},
                                                             {0, 4, 8, 12, 16},
                                                             {8, 10, 12, 14, 16},
                                                             {11, 12, 13, 15, 16}}};
  for (const auto& levels : rings) {
    const auto level = [&](int hue) {
      return levels[std::clamp(8 - std::abs(hue % 24 - 8), 0, 4)];
    };
    for (int hue = 0; hue < 24; ++hue) {
      colors.push_back(from_six_bits(level(hue), level(hue + 16), level(hue + 8)));
    }
  }
  colors.resize(color_count);
  return colors;
}

std::vector<Color> turtle_colors() {
  std::vector<Color> colors = vga_colors();
  const Color dark_grey = colors[8];
  std::replace(colors.begin() + 1, colors.end(), Color(), dark_grey);
  return colors;
}

std::optional<std::vector<Color>> read_fractint_colors(std::string_view value, const Path& folder) {
  std::vector<Color> colors;
  if (!value.starts_with('@')) {
    colors = decode(value);
  } else if (const std::optional<Path> path =
                 find_fractint_file(value.substr(1), ".map", folder, {"map", "maps"})) {
    colors = read_color_map(*path);
    for (Color& color : colors) {
      color = from_six_bits(color.red / 4, color.green / 4, color.blue / 4);
    }
  } else {
    return std::nullopt;
  }
  colors.resize(color_count, {162, 162, 162});  // Fractint's grey for those not given
  return colors;
}

}  // namespace fractalfarm
