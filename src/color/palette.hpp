#pragma once

#include <cmath>
#include <string>
#include <variant>
#include <vector>

#include "color/color.hpp"

namespace fractalfarm {

/// A colour at a position of the cycle, from 0 to 1.
struct ColorStop {
  double position = 0;
  Color color;
};

/// A built-in palette's name, colours that are spread evenly round the cycle, or stops in rising
/// order.
using PaletteChoice = std::variant<std::string, std::vector<Color>, std::vector<ColorStop>>;

/// The space in which a palette goes straight from one colour to the next.
enum class Mixing : std::uint8_t { oklab, srgb };

std::vector<std::string> palette_names();

/// A cycle of colours, tabulated in linear light.
class Palette {
 public:
  explicit Palette(const PaletteChoice& choice, Mixing mixing = Mixing::oklab);

  /// From now on it gives sRGB values from 0 to 1, in which layers are blended.
  void encode();

  /// The colour at a position from 0 to 1.
  [[nodiscard]] Rgba at(float position) const {
    const float place = position * steps_;
    const auto index = static_cast<int>(place);
    return mix(table_[index], table_[index + 1], place - static_cast<float>(index));
  }

  /// The colour at any position: the palette repeats.
  [[nodiscard]] Rgba around(double position) const {
    return at(static_cast<float>(position - std::floor(position)));
  }

  /// The position at which the palette has shown all its colours, before it returns to the first.
  [[nodiscard]] double span() const { return span_; }

  /// How many colours a program that picks them by number may assume.
  [[nodiscard]] std::size_t color_count() const { return color_count_; }

 private:
  void tabulate(const std::vector<ColorStop>& stops, Mixing mixing);

  std::vector<Rgba> table_;
  float steps_ = 0;
  double span_ = 1;
  std::size_t color_count_ = 16;
};

}  // namespace fractalfarm
