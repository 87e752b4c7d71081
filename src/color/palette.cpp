#include "color/palette.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/rounding.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t least_steps = 1024;

struct BuiltIn {
  enum class Shape {
    even_cycle,  ///< a smooth loop through the colours, at a steady perceived speed
    mirrored,    ///< from the first colour to the last, and back
  };
  std::string_view name;
  Shape shape;
  std::string_view colors;
};

constexpr std::array<BuiltIn, 10> built_ins{{
    {"dawn", BuiltIn::Shape::even_cycle,
     "#060b26 #12307a #1f6fc4 #6cc0ec #f4fbf2 #ffd257 #f08a16 #a8321a #3d0c26"},
    {"twilight", BuiltIn::Shape::even_cycle,
     "#1c0f2e #3f2f8f #5b7fc7 #a9c8dc #f1e9e6 #e0a585 #bd5454 #6e1b55"},
    {"lagoon", BuiltIn::Shape::even_cycle,
     "#04141f #07455a #0f8a8c #6fd3b0 #f6f4d2 #e3b86a #94603c #33222a"},
    {"ember", BuiltIn::Shape::even_cycle,
     "#0c0410 #4a0d47 #a81e44 #f0621a #fdbb3a #fff6cf #d99a7a #6b3a63"},
    {"leaf", BuiltIn::Shape::mirrored, "#0c7a4d #2fb344 #9be03c #f5f07a #ffb347"},
    {"glow", BuiltIn::Shape::mirrored, "#2f7bff #2fd6d0 #f4f1c8 #ffb02e #f2453d"},
    {"rainbow", BuiltIn::Shape::mirrored,
     "#ff0000 #ff8800 #ffee00 #11cc22 #00bbee #1133ee #8800dd"},
    {"jet", BuiltIn::Shape::mirrored,
     "#000080 #0000ff #0080ff #00ffff #80ff80 #ffff00 #ff8000 #ff0000 #800000"},
    {"blue-white", BuiltIn::Shape::mirrored, "#001060 #1050d0 #80b8f8 #ffffff"},
    {"grey", BuiltIn::Shape::mirrored, "#000000 #ffffff"},
}};

/// Lightness and two opponent axes, in Ottosson's Oklab space; then alpha.
using Oklab = Rgba;

Rgba transform(const std::array<Rgba, 3>& columns, Rgba v) {
  return columns[0] * v[0] + columns[1] * v[1] + columns[2] * v[2] + Rgba{0, 0, 0, v[3]};
}

Oklab to_oklab(Color color) {
  Rgba cones = transform({Rgba{0.4122214708F, 0.2119034982F, 0.0883024619F},
                          Rgba{0.5363325363F, 0.6806995451F, 0.2817188376F},
                          Rgba{0.0514459929F, 0.1073969566F, 0.6299787005F}},
                         color.linear());
  for (int k = 0; k < 3; ++k) cones[k] = static_cast<float>(stable::pow(cones[k], 1.0 / 3));
  return transform({Rgba{0.2104542553F, 1.9779984951F, 0.0259040371F},
                    Rgba{0.7936177850F, -2.4285922050F, 0.7827717662F},
                    Rgba{-0.0040720468F, 0.4505937099F, -0.8086757660F}},
                   cones);
}

Rgba from_oklab(Oklab lab) {
  const Rgba roots = transform({Rgba{1, 1, 1}, Rgba{0.3963377774F, -0.1055613458F, -0.0894841775F},
                                Rgba{0.2158037573F, -0.0638541728F, -1.2914855480F}},
                               lab);
  Rgba color = transform({Rgba{4.0767416621F, -1.2684380046F, -0.0041960863F},
                          Rgba{-3.3077115913F, 2.6097574011F, -0.7034186147F},
                          Rgba{0.2309699292F, -0.3413193965F, 1.7076147010F}},
                         roots * roots * roots);
  for (int k = 0; k < 3; ++k) color[k] = std::clamp<float>(color[k], 0, 1);
  color[3] = 1;
  return color;
}

/// A closed Catmull-Rom curve through the stops.
std::vector<Oklab> smooth_loop(const std::vector<Oklab>& stops) {
  constexpr int steps = 32;
  std::vector<Oklab> curve;
  for (std::size_t k = 0; k < stops.size(); ++k) {
    const auto stop = [&](std::size_t ahead) {
      return stops[(k + ahead + stops.size() - 1) % stops.size()];
    };
    for (int step = 0; step < steps; ++step) {
      const float t = static_cast<float>(step) / steps;
      const Oklab bend =
          (stop(0) - 2 * stop(1) + stop(2)) * (1 - t) + (stop(1) - 2 * stop(2) + stop(3)) * t;
      curve.push_back(mix(stop(1), stop(2), t) - bend * (t * (1 - t) / 2));
    }
  }
  return curve;
}

/// As many points again, equally far apart along the closed curve.
std::vector<Oklab> evenly_spaced(std::vector<Oklab> curve) {
  const std::size_t count = curve.size();
  curve.push_back(curve.front());
  std::vector<float> way{0};
  for (std::size_t k = 0; k < count; ++k) {
    const Oklab step = (curve[k + 1] - curve[k]) * (curve[k + 1] - curve[k]);
    way.push_back(way.back() + std::sqrt(step[0] + step[1] + step[2]));
  }
  std::vector<Oklab> even;
  for (std::size_t k = 0, at = 0; k < count; ++k) {
    const float goal = way.back() * static_cast<float>(k) / static_cast<float>(count);
    while (way[at + 1] <= goal) ++at;
    even.push_back(mix(curve[at], curve[at + 1], (goal - way[at]) / (way[at + 1] - way[at])));
  }
  return even;
}

std::vector<Oklab> stops_of(const BuiltIn& palette) {
  std::vector<Oklab> stops;
  for (const std::string_view word : split_words(palette.colors)) {
    stops.push_back(to_oklab(Color::parse(word)));
  }
  if (palette.shape == BuiltIn::Shape::even_cycle) return evenly_spaced(smooth_loop(stops));
  for (std::size_t k = stops.size() - 2; k > 0; --k) stops.push_back(stops[k]);
  return stops;
}

}  // namespace

std::vector<std::string> palette_names() {
  std::vector<std::string> names;
  names.reserve(built_ins.size());
  for (const BuiltIn& palette : built_ins) names.emplace_back(palette.name);
  return names;
}

void Palette::tabulate(const std::vector<ColorStop>& stops, Mixing mixing) {
  // Between two entries it goes straight in linear light, so another space needs many for each
  // stop.
  const std::size_t steps =
      divide_rounding_up(4 * least_steps, 32 * stops.size()) * 32 * stops.size();
  const auto in_space = [&](Color color) {
    return mixing == Mixing::oklab
               ? to_oklab(color)
               : Rgba{1.0F * color.red, 1.0F * color.green, 1.0F * color.blue, 255} / 255;
  };
  std::vector<double> places{stops.back().position - 1};
  std::vector<Rgba> colors{in_space(stops.back().color)};
  for (std::size_t k = 0; k <= stops.size(); ++k) {
    places.push_back(stops[k % stops.size()].position + (k == stops.size() ? 1 : 0));
    colors.push_back(in_space(stops[k % stops.size()].color));
  }
  for (std::size_t step = 0, k = 0; step <= steps; ++step) {
    const double place = static_cast<double>(step) / static_cast<double>(steps);
    while (k + 2 < places.size() && (step == steps ? places[k + 1] < 1 : places[k + 1] <= place)) {
      ++k;
    }
    const Rgba color =
        mix(colors[k], colors[k + 1],
            static_cast<float>((place - places[k]) / std::max(places[k + 1] - places[k], 1e-30)));
    table_.push_back(mixing == Mixing::oklab ? from_oklab(color) : to_linear_light(color));
  }
  table_.push_back(table_.back());
  steps_ = static_cast<float>(steps);
  color_count_ = stops.size();
  span_ = std::min(stops.back().position, 1 - 1e-6);
}

void Palette::encode() {
  for (Rgba& color : table_) {
    for (int k = 0; k < 3; ++k) color[k] = linear_to_srgb(color[k]);
  }
}

Palette::Palette(const PaletteChoice& choice, Mixing mixing) {
  if (const auto* placed = std::get_if<std::vector<ColorStop>>(&choice)) {
    tabulate(*placed, mixing);
    return;
  }
  if (const auto* list = std::get_if<std::vector<Color>>(&choice);
      list != nullptr && mixing == Mixing::srgb) {
    std::vector<ColorStop> even;
    for (const Color color : *list) {
      even.push_back({static_cast<double>(even.size()) / static_cast<double>(list->size()), color});
    }
    tabulate(even, mixing);
    return;
  }
  std::vector<Oklab> stops;
  if (const auto* name = std::get_if<std::string>(&choice)) {
    const auto* palette = std::ranges::find(built_ins, *name, &BuiltIn::name);
    if (palette == built_ins.end()) refuse("there is no palette '{}'", *name);
    stops = stops_of(*palette);
    span_ = palette->shape == BuiltIn::Shape::mirrored ? 0.5 : 0.9;
  } else {
    for (const Color color : std::get<std::vector<Color>>(choice)) stops.push_back(to_oklab(color));
    color_count_ = stops.size();
    span_ = 1 - 1.0 / static_cast<double>(color_count_);
  }
  // A whole number of steps between stops, so that each given colour is in the table.
  const std::size_t between = divide_rounding_up(least_steps, stops.size());
  steps_ = static_cast<float>(between * stops.size());
  for (std::size_t step = 0; step < between * stops.size() + 2; ++step) {
    const std::size_t k = step / between;
    table_.push_back(
        from_oklab(mix(stops[k % stops.size()], stops[(k + 1) % stops.size()],
                       static_cast<float>(step % between) / static_cast<float>(between))));
  }
}

}  // namespace fractalfarm
