// The forms that a flame's palette takes.

#include <charconv>
#include <cstdlib>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "flame/blend.hpp"
#include "import/flame/flame_xml.hpp"

namespace fractalfarm {
namespace {

using flame::Gradient;
using flame::Rgb;
using SomeColors = std::vector<std::optional<Rgb>>;

/// flam3 pads a byte below 16 with a space. Each line ends with a whole word.
std::string with_spaces_as_zeros(std::string_view text, std::size_t size) {
  std::string digits;
  for (std::string_view line : split(text, '\n')) {
    line = line.substr(0, line.find_last_not_of(" \t\r") + 1);
    const std::size_t used = line.size() - std::min(line.find_first_not_of(" \t"), line.size());
    const std::size_t width = (used + 2 * size - 1) / (2 * size) * 2 * size;
    digits += std::string(width - used, '0') +
              replace_all(std::string(line.substr(line.size() - used)), " ", "0");
  }
  return digits;
}

/// Reads words of `size` bytes in hex. Red is the byte `first` of each.
void read_hex(const FlameEntry& entry, pugi::xml_node node, std::string_view text, std::size_t size,
              std::size_t first, SomeColors& colors) {
  const double count = entry.number(node, "count", 256);
  std::string digits(text);
  std::erase_if(digits, [](char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; });
  if (static_cast<double>(digits.size()) < count * 2 * static_cast<double>(size)) {
    digits = with_spaces_as_zeros(text, size);
  }
  if (count < 1 || count > flame::longest_gradient ||
      static_cast<double>(digits.size()) < count * 2 * static_cast<double>(size)) {
    entry.stop(
        node,
        fmt::format("the palette must have from 1 to {} colours, and as many as its count says",
                    flame::longest_gradient));
  }
  colors.resize(std::max(colors.size(), static_cast<std::size_t>(count)));
  for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
    Rgb& color = colors[k].emplace();
    for (std::size_t part = 0; part < 3; ++part) {
      const char* pair = &digits[2 * (k * size + first + part)];
      unsigned level = 0;
      if (std::from_chars(pair, pair + 2, level, 16).ptr != pair + 2) {
        entry.stop(node, "the palette must be hexadecimal digits");
      }
      color[part] = level;
    }
  }
}

void read_color(const FlameEntry& entry, pugi::xml_node node, SomeColors& colors) {
  const double index = entry.numbers(node, "index", 1)[0];
  if (index < 0 || index >= flame::longest_gradient) {
    entry.stop(node,
               fmt::format("a colour's index must be from 0 to {}", flame::longest_gradient - 1));
  }
  colors.resize(std::max(colors.size(), static_cast<std::size_t>(index) + 1));
  const bool has_alpha = !node.attribute("rgba").empty();
  const std::vector<double> n = entry.numbers(node, has_alpha ? "rgba" : "rgb", has_alpha ? 4 : 3);
  Rgb& color = colors[static_cast<std::size_t>(index)].emplace();
  for (int k = 0; k < 3; ++k) {
    color[k] = std::clamp(n[k] * (has_alpha ? n[3] / 255 : 1), 0.0, 255.0);
  }
}

/// A gap is bridged in a straight line, also from the last colour to the first.
std::optional<Gradient> with_gaps_filled(const SomeColors& colors) {
  if (std::ranges::none_of(colors, &std::optional<Rgb>::has_value)) return std::nullopt;
  Gradient gradient(colors.size());
  const auto size = static_cast<int>(colors.size());
  for (int k = 0; k < size; ++k) {
    int back = 0;
    int ahead = 1;
    while (!colors[(k + size - back) % size]) ++back;
    while (!colors[(k + ahead) % size]) ++ahead;
    const Rgb from = colors[(k + size - back) % size].value();
    const Rgb to = colors[(k + ahead) % size].value();
    for (int part = 0; part < 3; ++part) {
      gradient[k][part] = from[part] + (to[part] - from[part]) * back / (back + ahead);
    }
  }
  return gradient;
}

/// The numbered palettes are flam3's, and are read from where it installs them.
Gradient numbered_gradient(const FlameEntry& entry, pugi::xml_node node, const char* index,
                           const char* hue) {
  const std::string number = fmt::format("{}", entry.numbers(node, index, 1)[0]);
  const char* chosen = std::getenv("flam3_palettes");
  const char* path = chosen != nullptr ? chosen : "/usr/share/flam3/flam3-palettes.xml";
  pugi::xml_document table;
  if (!table.load_file(path)) {
    entry.stop(
        node, fmt::format("the palette {} is one of flam3's, but {} cannot be read; install flam3, "
                          "or name its flam3-palettes.xml in the variable flam3_palettes",
                          number, path));
  }
  const pugi::xml_node found =
      table.first_child().find_child_by_attribute("number", number.c_str());
  if (found.empty()) entry.stop(node, fmt::format("{} has no palette {}", path, number));
  SomeColors colors(flame::usual_gradient_size);
  read_hex(entry, node, found.attribute("data").value(), 4, 1, colors);
  Gradient gradient = with_gaps_filled(colors).value();
  const double turns = entry.number(node, hue, 0);
  for (Rgb& color : gradient) color = flame::with_hue_turned(color, turns);
  return gradient;
}

Gradient mixed_gradient(const FlameEntry& entry, pugi::xml_node node) {
  Gradient gradient = numbered_gradient(entry, node, "index0", "hue0");
  const Gradient other = numbered_gradient(entry, node, "index1", "hue1");
  const double share = std::clamp(entry.number(node, "blend", 0.5), 0.0, 1.0);
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    gradient[k] = flame::blend(gradient[k], other[k], share);
  }
  return gradient;
}

}  // namespace

std::optional<Gradient> read_gradient(const FlameEntry& entry) {
  const pugi::xml_node flame = entry.flame();
  if (entry.number(flame, "palette", -1) >= 0) {
    return numbered_gradient(entry, flame, "palette", "hue");
  }
  SomeColors colors(flame::usual_gradient_size);
  for (const pugi::xml_node node : flame.children()) {
    const std::string_view tag = node.name();
    if (tag == "color") read_color(entry, node, colors);
    if (tag == "colors") read_hex(entry, node, node.attribute("data").value(), 4, 1, colors);
    if (tag != "palette") continue;
    if (!node.attribute("index0").empty()) return mixed_gradient(entry, node);
    const bool has_alpha = std::string_view(node.attribute("format").value()) == "RGBA";
    std::string text;
    for (const pugi::xml_node part : node.children()) text += part.value();
    read_hex(entry, node, text, has_alpha ? 4 : 3, 0, colors);
  }
  return with_gaps_filled(colors);
}

}  // namespace fractalfarm
