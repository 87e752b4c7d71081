#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/rgba.hpp"
#include "core/system/file.hpp"

namespace fractalfarm {

/// Both run from 0 to 1.
float srgb_to_linear(double value);
float linear_to_srgb(double light);

/// The linear light of sRGB values from 0 to 1, by a table that is within 2e-7.
Rgba to_linear_light(Rgba values);

/// A colour as people write it: 8-bit sRGB.
struct Color {
  std::uint8_t red = 0;
  std::uint8_t green = 0;
  std::uint8_t blue = 0;
  bool transparent = false;

  /// Reads "#rrggbb", "#rgb", "transparent" or a basic colour's name. Throws InputError.
  static Color parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] Rgba linear() const;
  bool operator==(const Color&) const = default;
};

/// Reads a Fractint .map file's text. Throws InputError, whose message starts with the line number.
std::vector<Color> parse_color_map(std::string_view text);
std::vector<Color> read_color_map(const Path& path);

}  // namespace fractalfarm
