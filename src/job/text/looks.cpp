#include "job/text/looks.hpp"

#include <algorithm>
#include <array>

#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

struct Look {
  std::string_view name;
  std::string_view keys;
};

constexpr std::array looks{
    Look{"silk", R"toml(
palette = ["#0a1030", "#27408f", "#4fa3c9", "#f3efe0", "#e9a23b", "#8f2d2a"]
density = 1.2
layers = [
  { method = "stripes", palette = [[0, "black"], [1, "white"]], blend = "overlay" },
  { method = "distance", palette = ["black", "white"], blend = "multiply", opacity = 0.3 },
])toml"},
    Look{"gold", R"toml(
palette = ["#3a1d06", "#a8651a", "#f2c14e", "#fff1c1", "#c98a2b", "#5b2f0c"]
density = 1.5
relief = 1.5
lights = [{ angle = 130, height = 40, color = "#fff3dc", gloss = 0.9 }, { angle = -40, height = 25, color = "#5a6fa8", gloss = 0.4 }]
layers = [{ method = "distance", palette = ["#1c0e02", "white"], blend = "multiply", opacity = 0.6 }])toml"},
    Look{"ink", R"toml(
method = "distance"
palette = [[0, "#0c0a10"], [0.3, "#6d6259"], [0.48, "#f6efdf"], [0.6, "#f6efdf"]]
inside = "#0c0a10"
layers = [{ palette = ["white", "#e3c9a0", "white", "#b9cbd8"], blend = "multiply", opacity = 0.7 }])toml"},
    Look{"neon", R"toml(
palette = ["#ff2d95", "#7a3cff", "#19c8ff", "#2dffb3", "#ffe14d", "#ff7a1a"]
layers = [
  { script = "0.5 / (1 + (distance * 900 / height)^0.6)", palette = ["#05020e", "white"], blend = "multiply" },
  { script = "0.5 / (1 + distance * 20000 / height)", palette = ["black", "white"], blend = "screen", opacity = 0.35 },
])toml"},
    Look{"ice", R"toml(
palette = ["#06182e", "#14508a", "#5fb7e0", "#f2fbff", "#8fc6dd", "#1f4f78"]
inside = "#020812"
lights = [{ angle = 120, height = 50, color = "#eaf6ff", gloss = 0.7 }, { angle = 10, height = 20, color = "#8a6fb0", gloss = 0.3 }]
layers = [{ method = "curvature", palette = [[0, "black"], [1, "white"]], blend = "soft-light" }])toml"},
    Look{"fire", R"toml(
palette = ["#2a0505", "#a3170a", "#f2660f", "#ffc94a", "#d9480f", "#5c0a14"]
density = 1.2
layers = [
  { method = "triangle", palette = [[0, "#404040"], [1, "white"]], blend = "overlay" },
  { script = "0.5 / (1 + distance * 9000 / height)", palette = ["black", "#ffd98a"], blend = "screen", opacity = 0.3 },
])toml"},
    Look{"tubes", R"toml(
script = "floor(level * 12) * 0.083"
palette = ["#e63946", "#f4a63a", "#f1e9c6", "#2fb8a0", "#2467b3", "#6c3fa3"]
layers = [
  { script = "0.5 * abs(sin(pi * level * 12))^0.6", palette = ["#3a3044", "white"], blend = "multiply" },
  { script = "0.5 * abs(sin(pi * level * 12 + 0.5))^40", palette = ["black", "white"], blend = "screen", opacity = 0.4 },
  { method = "distance", palette = ["black", "white"], blend = "multiply", opacity = 0.4 },
])toml"},
    Look{"waves", R"toml(
method = "waves"
palette = ["#0d1b3e", "#1d7a9c", "#9be3c7", "#fdf3d0", "#f2994a", "#b3265b", "#3b1352"]
relief = 0.6
lights = [{ angle = 135, height = 55, gloss = 0.15 }])toml"},
    Look{"chrome", R"toml(
script = "0.25 + 0.24 * sin(2 * arg(slope) + 0.6) / (1 + distance * 12 / height)"
palette = [[0, "#090c14"], [0.2, "#59667c"], [0.36, "#dfe8f2"], [0.5, "white"]]
layers = [
  { palette = ["#4a7fd0", "#808080", "#d89a4a", "#808080"], blend = "overlay", opacity = 0.8 },
  { method = "distance", palette = ["black", "white"], blend = "multiply", opacity = 0.5 },
])toml"},
    Look{"pearls", R"toml(
palette = ["#1b0f33", "#5b2a86", "#d1608f", "#ffd9b0", "#58b9b1", "#173f6b"]
density = 1.6
layers = [
  { script = "0.5 / (1 + (trap * 6)^2)", palette = ["#707070", "white"], blend = "overlay", trap_steps = 12 },
  { method = "distance", palette = ["black", "white"], blend = "multiply", opacity = 0.4 },
])toml"},
    Look{"peacock", R"toml(
palette = ["#04161c", "#06606a", "#17b597", "#d6e86b", "#c0862a", "#3f2a7a", "#10307c"]
density = 1.3
lights = [{ angle = 110, height = 50, color = "#fff6e0", gloss = 0.35 }, { angle = 250, height = 30, color = "#3a8fb0" }]
layers = [{ method = "stripes", stripes = 8, palette = [[0, "black"], [1, "white"]], blend = "overlay", opacity = 0.9 }])toml"},
    Look{"sunset", R"toml(
script = "0.92 * rank"
palette = [[0, "#0b0a2a"], [0.25, "#4a1f6e"], [0.5, "#d23c6b"], [0.72, "#fb9b3f"], [0.92, "#fff4cf"]]
relief = 0.8
lights = [{ angle = 160, height = 35, color = "#ffe2c0", gloss = 0.25 }, { angle = -20, height = 45, color = "#7c8fd6" }])toml"},
    Look{"forest", R"toml(
palette = ["#0c1a10", "#2c5a2b", "#8fb04a", "#f1e7b4", "#b5722c", "#4a2a16"]
relief = 1.2
lights = [{ angle = 140, height = 45, color = "#fff4d6", gloss = 0.1 }]
layers = [{ method = "field-lines", palette = ["#505050", "#c0c0c0"], blend = "soft-light" }])toml"},
    Look{"opal", R"toml(
palette = ["#f7d9e6", "#c9c2f5", "#a8e0f0", "#c6f3d4", "#fbf3c4", "#fbd0b5"]
density = 3
inside_method = "multiplier"
inside = "#2a2440"
relief = 2
lights = [{ angle = 125, height = 50, gloss = 0.5 }, { angle = 300, height = 25, color = "#b07fc0" }]
layers = [{ method = "distance", palette = ["#2a2440", "white"], blend = "multiply", opacity = 0.8 }])toml"},
};

}  // namespace

std::vector<std::string> look_names() {
  std::vector<std::string> names;
  names.reserve(looks.size());
  for (const Look& look : looks) names.emplace_back(look.name);
  return names;
}

Settings settings_of_look(std::string_view name, const std::string& where) {
  Settings settings = read_settings(
      "[color]" + std::string(std::ranges::find(looks, name, &Look::name)->keys), where);
  for (Setting& setting : settings) setting.where = where;
  return settings;
}

bool is_part_of_look(std::string_view key) {
  return key.starts_with("color.") && key != "color.fit" && key != "color.dither";
}

}  // namespace fractalfarm
