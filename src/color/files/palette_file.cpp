#include "color/files/palette_file.hpp"

#include <algorithm>
#include <cmath>

#include "color/files/gradient_files.hpp"
#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {

namespace {

/// The file's name, and the entry's if one follows a colon.
std::pair<Path, std::string> file_and_entry(const Path& path) {
  const std::string name = path.string();
  for (const std::string_view extension : {".ugr:", ".gradient:"}) {
    const std::size_t at = to_lower(name).find(extension);
    if (at != std::string::npos) {
      return {name.substr(0, at + extension.size() - 1), name.substr(at + extension.size())};
    }
  }
  return {path, ""};
}

}  // namespace

bool is_palette_file(const Path& path) {
  return std::ranges::count(split_words(".map .kfp .ugr .gradient .ggr .gpl"),
                            extension_of(file_and_entry(path).first)) > 0;
}

std::vector<Color> read_palette_file(const Path& path) {
  const auto [file, entry] = file_and_entry(path);
  const std::string extension = extension_of(file);
  if (extension == ".map") return read_color_map(file);
  const std::string text = read_text_file(file);
  try {
    if (extension == ".kfp") return parse_kalles_palette(text);
    return extension == ".ggr"   ? parse_gimp_gradient(text)
           : extension == ".gpl" ? parse_gimp_palette(text)
                                 : parse_ultra_fractal_gradient(text, entry);
  } catch (const InputError& error) {
    refuse("{}:{}", file.string(), error.what());
  }
}

std::vector<Color> parse_kalles_palette(std::string_view text) {
  const std::string plain = plain_punctuation(text);
  const std::vector<std::string_view> lines = split(plain, '\n');
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const std::size_t colon = lines[k].find(':');
    if (colon == std::string_view::npos || to_lower(trim(lines[k].substr(0, colon))) != "colors") {
      continue;
    }
    try {
      const std::vector<Color> keys = parse_kalles_colors(lines[k].substr(colon + 1));
      if (keys.empty()) refuse("there are no colours");
      if (k + 1 < lines.size() && lines[k + 1].find(',') != std::string_view::npos &&
          trim(lines[k + 1]).find_first_not_of("0123456789, ") == std::string_view::npos) {
        refuse("the list seems to be wrapped; join its lines into one");
      }
      return with_kalles_easing(keys);
    } catch (const InputError& error) {
      refuse("{}: Colors: {}", k + 1, error.what());
    }
  }
  refuse("1: this is not a Kalles Fraktaler palette: it has no Colors: line");
}

std::vector<Color> parse_kalles_colors(std::string_view text) {
  std::vector<std::uint8_t> values;
  for (const std::string_view word : split_words(trim(text), ", \t")) {
    const double value = Decimal::parse(word).to_double();
    if (value < 0 || value > 255) refuse("a value must be from 0 to 255, not {}", excerpt(word));
    values.push_back(static_cast<std::uint8_t>(value));
  }
  if (values.size() % 3 != 0) {
    refuse("there are {} numbers, which are not whole triples", values.size());
  }
  std::vector<Color> colors;
  for (std::size_t k = 0; k < values.size(); k += 3) {
    colors.push_back({values[k + 2], values[k + 1], values[k]});
  }
  return colors;
}

std::vector<Color> with_kalles_easing(const std::vector<Color>& keys) {
  constexpr std::size_t entries = 1024;
  std::vector<Color> all;
  for (std::size_t k = 0; k < entries; ++k) {
    const std::size_t place = k * keys.size();
    const double t = (1 - stable::unit(static_cast<double>(place % entries) / (2 * entries)).x) / 2;
    const Color from = keys[place / entries];
    const Color to = keys[(place / entries + 1) % keys.size()];
    const auto blend = [&](std::uint8_t Color::*part) {
      return static_cast<std::uint8_t>(from.*part + (to.*part - from.*part) * t);
    };
    all.push_back({blend(&Color::red), blend(&Color::green), blend(&Color::blue)});
  }
  return all;
}

}  // namespace fractalfarm
