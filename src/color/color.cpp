#include "color/color.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::array<std::pair<std::string_view, Color>, 13> named_colors{{
    {"black", {0, 0, 0}},
    {"white", {255, 255, 255}},
    {"grey", {128, 128, 128}},
    {"gray", {128, 128, 128}},
    {"red", {255, 0, 0}},
    {"green", {0, 128, 0}},
    {"blue", {0, 0, 255}},
    {"yellow", {255, 255, 0}},
    {"cyan", {0, 255, 255}},
    {"magenta", {255, 0, 255}},
    {"orange", {255, 165, 0}},
    {"navy", {0, 0, 128}},
    {"transparent", {0, 0, 0, true}},
}};

float to_linear(std::uint8_t code) { return srgb_to_linear(code / 255.0); }

/// Reads "rgb(255, 136, 0)" as CSS has it, or "255, 136, 0".
Color parse_triple(std::string_view text) {
  const std::string_view parts = text.substr(text.starts_with("rgba")  ? 4
                                             : text.starts_with("rgb") ? 3
                                                                       : 0);
  std::vector<double> values;
  for (const std::string_view word : split_words(parts, "(), \t/")) {
    const bool is_share = word.ends_with('%');
    const double number =
        Decimal::parse(word.substr(0, word.size() - (is_share ? 1 : 0))).to_double();
    const bool is_alpha = values.size() == 3;
    values.push_back(is_share ? std::round(number * 255 / 100) : is_alpha ? 255 * number : number);
  }
  if (values.size() == 4 && values[3] == 255) values.pop_back();
  const auto is_code = [](double x) { return x >= 0 && x <= 255 && x == std::floor(x); };
  if (values.size() != 3 || !std::ranges::all_of(values, is_code)) {
    refuse("'{}' is not a colour: rgb() takes three whole numbers from 0 to 255, and no opacity",
           excerpt(text));
  }
  return {static_cast<std::uint8_t>(values[0]), static_cast<std::uint8_t>(values[1]),
          static_cast<std::uint8_t>(values[2])};
}

Color parse_map_line(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line, " \t,;");
  if (words.size() < 3) refuse("expected red, green and blue, found '{}'", excerpt(line));
  std::array<std::uint8_t, 3> codes{};
  for (std::size_t k = 0; k < codes.size(); ++k) {
    // A comment may follow the last number without a space.
    const std::size_t end = k == 2 ? words[k].find_first_not_of("0123456789.", 1) : words[k].size();
    const std::int64_t value = Decimal::parse(words[k].substr(0, end)).to_integer();
    if (value < 0) refuse("a colour value must be from 0 to 255, not {}", value);
    codes[k] = static_cast<std::uint8_t>(value);  // Fractint takes larger values modulo 256
  }
  return {codes[0], codes[1], codes[2]};
}

}  // namespace

Color Color::parse(std::string_view text) {
  const std::string lower = to_lower(trim(text));
  for (const auto& [name, color] : named_colors) {
    if (lower == name) return color;
  }
  if (lower.find(',') != std::string::npos || lower.starts_with("rgb")) return parse_triple(lower);
  const std::string_view digits = std::string_view(lower).substr(lower.starts_with("0x")  ? 2
                                                                 : lower.starts_with('#') ? 1
                                                                                          : 0);
  // Without a mark, three decimal digits are more likely a number.
  const bool is_short =
      digits.size() == 3 && lower.find_first_not_of("0123456789") != std::string::npos;
  unsigned value = 0;
  if ((!is_short && digits.size() != 6) ||
      std::from_chars(digits.data(), digits.data() + digits.size(), value, 16).ptr !=
          digits.data() + digits.size()) {
    std::string names;
    for (const auto& [name, color] : named_colors) names += fmt::format(" {}", name);
    refuse(R"('{}' is not a colour: write it as in "#ff8800" or "#f80", or name one of:{})",
           excerpt(text), names);
  }
  const auto part = [&](int place) {
    return static_cast<std::uint8_t>(is_short ? (value >> 4 * place & 15) * 17
                                              : value >> 8 * place);
  };
  return {part(2), part(1), part(0)};
}

std::string Color::text() const {
  return transparent ? "transparent" : fmt::format("#{:02x}{:02x}{:02x}", red, green, blue);
}

float srgb_to_linear(double value) {
  return static_cast<float>(value <= 0.04045 ? value / 12.92
                                             : stable::pow((value + 0.055) / 1.055, 2.4));
}

float linear_to_srgb(double light) {
  return static_cast<float>(light <= 0.0031308 ? 12.92 * light
                                               : 1.055 * stable::pow(light, 1 / 2.4) - 0.055);
}

Rgba to_linear_light(Rgba values) {
  constexpr int steps = 2040;
  static const std::array<float, steps + 2> table = [] {
    std::array<float, steps + 2> lights{};
    for (int k = 0; k < steps + 2; ++k) lights[k] = srgb_to_linear(1.0 * k / steps);
    return lights;
  }();
  for (int k = 0; k < 3; ++k) {
    const float place = std::clamp<float>(values[k], 0, 1) * steps;
    const auto index = static_cast<int>(place);
    values[k] =
        table[index] + (table[index + 1] - table[index]) * (place - static_cast<float>(index));
  }
  return values;
}

Rgba Color::linear() const {
  return transparent ? Rgba{} : Rgba{to_linear(red), to_linear(green), to_linear(blue), 1};
}

std::vector<Color> parse_color_map(std::string_view text) {
  constexpr std::size_t most_colors = 256;  // Fractint reads no further
  const std::string plain = plain_punctuation(text);
  std::vector<Color> colors;
  int number = 0;
  for (const std::string_view whole_line : split(plain, '\n')) {
    ++number;
    const std::string_view line = trim(whole_line);
    if (line.empty() || line[0] == ';' || line[0] == '#') continue;
    try {
      colors.push_back(parse_map_line(line));
    } catch (const InputError& error) {
      refuse("{}: {}", number, error.what());
    }
    if (colors.size() == most_colors) break;
  }
  if (colors.empty()) refuse("1: there are no colours; each line should hold red, green and blue");
  return colors;
}

std::vector<Color> read_color_map(const Path& path) {
  const std::string text = read_text_file(path);
  try {
    return parse_color_map(text);
  } catch (const InputError& error) {
    refuse("{}:{}", path.string(), error.what());
  }
}

}  // namespace fractalfarm
