#include "color/files/gradient_files.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

/// Red, green and blue from 0 to 1; or hue, saturation and value.
using Triple = std::array<double, 3>;

Color nearest_color(const Triple& parts) {
  const auto code = [&](int k) {
    return static_cast<std::uint8_t>(
        std::lround(255 * (parts[k] > 0 ? std::min(parts[k], 1.0) : 0)));
  };
  return {code(0), code(1), code(2)};
}

double number_on_line(std::string_view word, std::size_t line) {
  try {
    const double number = Decimal::parse(word).to_double();
    if (std::abs(number) > 1e10) refuse("'{}' is out of range", excerpt(word));
    return number;
  } catch (const InputError& error) {
    refuse("{}: {}", line, error.what());
  }
}

struct IndexedGradient {
  std::string name;

  std::map<std::int64_t, Triple> stops{};
  std::int64_t index = 0;  ///< of the next colour

  bool is_smooth = false;
};

constexpr std::int64_t gradient_length = 400;

/// `rotation` only records how far the indices have been moved already.
void read_gradient_word(std::string_view word, std::size_t line, IndexedGradient& gradient) {
  const std::string key = to_lower(word.substr(0, word.find('=')));
  const std::string_view value = word.substr(word.find('=') + 1);
  if (key == "smooth") gradient.is_smooth = to_lower(value) == "yes";

  if (key == "index") {
    gradient.index =
        (std::llround(number_on_line(value, line)) % gradient_length + gradient_length) %
        gradient_length;
  }
  if (key != "color") return;
  const std::int64_t code = std::llround(number_on_line(value, line));
  const auto part = [code](int shift) { return static_cast<double>(code >> shift & 255) / 255; };
  gradient.stops[gradient.index] = {part(0), part(8), part(16)};
}

std::vector<IndexedGradient> split_gradients(std::string_view text) {
  std::vector<IndexedGradient> gradients;
  bool reads_colors = false;
  std::size_t number = 0;
  for (std::string_view line : split(text, '\n')) {
    ++number;
    if (trim(line).starts_with(';')) continue;
    if (const std::size_t brace = line.find('{'); brace < line.find('"')) {
      gradients.push_back({std::string(trim(line.substr(0, brace)))});
      line.remove_prefix(brace + 1);
    }
    bool is_quoted = false;
    for (const std::string_view word : split_words(line, " \t\r}")) {
      if (!is_quoted && word.ends_with(':')) reads_colors = to_lower(word) == "gradient:";
      if (!is_quoted && reads_colors && !gradients.empty()) {
        read_gradient_word(word, number, gradients.back());
      }
      is_quoted = is_quoted != (std::ranges::count(word, '"') % 2 == 1);
    }
  }
  std::erase_if(gradients, [](const IndexedGradient& gradient) { return gradient.stops.empty(); });
  return gradients;
}

/// A smooth gradient is a Catmull-Rom curve through its stops.
std::vector<Color> sample_gradient(const IndexedGradient& gradient) {
  std::vector<std::pair<double, Triple>> stops;
  for (int turn = -2; turn <= 2; ++turn) {
    for (const auto& [index, color] : gradient.stops) {
      stops.emplace_back(index + turn * gradient_length, color);
    }
  }
  std::vector<Color> colors;
  for (std::size_t k = 1; std::ssize(colors) < gradient_length;) {
    const auto place = static_cast<double>(colors.size());
    while (stops[k + 1].first <= place) ++k;
    const double span = stops[k + 1].first - stops[k].first;
    const double t = (place - stops[k].first) / span;
    Triple color{};
    for (int part = 0; part < 3; ++part) {
      const double rise = stops[k + 1].second[part] - stops[k].second[part];
      const auto excess = [&](std::size_t at) {
        return span * (stops[at + 1].second[part] - stops[at - 1].second[part]) /
                   (stops[at + 1].first - stops[at - 1].first) -
               rise;
      };
      color[part] =
          stops[k].second[part] + t * rise +
          (gradient.is_smooth ? t * (1 - t) * ((1 - t) * excess(k) - t * excess(k + 1)) : 0);
    }
    colors.push_back(nearest_color(color));
  }
  return colors;
}

Triple to_hsv(const Triple& rgb) {
  const auto top = static_cast<std::size_t>(std::ranges::max_element(rgb) - rgb.begin());
  const double range = rgb[top] - std::ranges::min(rgb);
  if (range <= 0 || rgb[top] <= 0) return {0, 0, rgb[top]};
  const double hue =
      (2.0 * static_cast<double>(top) + (rgb[(top + 1) % 3] - rgb[(top + 2) % 3]) / range) / 6;
  return {hue - std::floor(hue), range / rgb[top], rgb[top]};
}

Triple from_hsv(const Triple& hsv) {
  const auto part = [&](double turn) {
    const double k = std::fmod(turn + 6 * (hsv[0] - std::floor(hsv[0])), 6.0);
    return hsv[2] * (1 - hsv[1] * std::clamp(std::min(k, 4 - k), 0.0, 1.0));
  };
  return {part(5), part(3), part(1)};
}

/// A segment is left, middle and right; two colours with their opacity; its curve; and its space.
Color color_in_segment(const std::vector<double>& s, double place) {
  const double width = std::max(s[2] - s[0], 1e-10);
  const double middle = std::clamp((s[1] - s[0]) / width, 1e-6, 1 - 1e-6);
  const double at = std::clamp((place - s[0]) / width, 0.0, 1.0);
  const double straight =
      at <= middle ? 0.5 * at / middle : 0.5 + 0.5 * (at - middle) / (1 - middle);
  const std::array<double, 6> curves{straight,
                                     stable::pow(at, -1 / stable::log2(middle)),
                                     (1 - stable::unit(straight / 2).x) / 2,
                                     std::sqrt(1 - (1 - straight) * (1 - straight)),
                                     1 - std::sqrt(1 - straight * straight),
                                     at >= middle ? 1.0 : 0.0};
  const double t = curves.at(static_cast<std::size_t>(s[11]));
  Triple from{s[3], s[4], s[5]};
  Triple to{s[7], s[8], s[9]};
  if (s[12] != 0) {
    from = to_hsv(from);
    to = to_hsv(to);
    to[0] += s[12] == 1 ? (to[0] <= from[0] ? 1 : 0) : (to[0] >= from[0] ? -1 : 0);
  }
  for (int k = 0; k < 3; ++k) from[k] += t * (to[k] - from[k]);
  return nearest_color(s[12] != 0 ? from_hsv(from) : from);
}

std::vector<double> numbers_on_line(std::string_view text, std::size_t most, std::size_t line) {
  std::vector<double> numbers;
  for (const std::string_view word : split_words(text, " \t\r")) {
    if (numbers.size() < most) numbers.push_back(number_on_line(word, line));
  }
  return numbers;
}

}  // namespace

std::vector<Color> parse_ultra_fractal_gradient(std::string_view text, const std::string& entry) {
  const std::vector<IndexedGradient> gradients = split_gradients(text);
  if (gradients.empty()) {
    refuse("1: there is no gradient, which looks like name {{ gradient: index=0 color=255 }}");
  }
  std::string names;
  for (const IndexedGradient& gradient : gradients) {
    if (entry.empty() ? gradients.size() == 1 : to_lower(gradient.name) == to_lower(entry)) {
      return sample_gradient(gradient);
    }
    names += "\n  " + excerpt(gradient.name);
  }
  refuse("1: {}; name one as FILE:ENTRY:{}",
         entry.empty() ? fmt::format("there are {} gradients", gradients.size())
                       : fmt::format("there is no gradient '{}'", excerpt(entry)),
         names);
}

std::vector<Color> parse_gimp_gradient(std::string_view text) {
  const std::vector<std::string_view> lines = split(text, '\n');
  if (trim(lines[0]) != "GIMP Gradient") refuse("1: a .ggr file starts with 'GIMP Gradient'");
  std::size_t at = lines.size() > 1 && lines[1].starts_with("Name:") ? 2 : 1;
  const double count = at < lines.size() ? number_on_line(trim(lines[at]), at + 1) : 0;
  std::vector<std::vector<double>> segments;
  while (++at < lines.size() && !trim(lines[at]).empty()) {
    const std::vector<double>& s = segments.emplace_back(numbers_on_line(lines[at], 13, at + 1));
    if (s.size() < 13 || s[11] < 0 || s[11] > 5 || s[12] < 0 || s[12] > 2) {
      refuse("{}: a segment has 11 numbers, a curve from 0 to 5 and a colour space from 0 to 2",
             at + 1);
    }
  }
  if (segments.empty() || static_cast<double>(segments.size()) != count) {
    refuse("{}: there are {} segments, but there should be {}", at, segments.size(),
           std::max(count, 1.0));
  }
  std::vector<Color> colors;
  for (std::size_t k = 0; colors.size() < 512;) {
    const double place = static_cast<double>(colors.size()) / 512;
    while (k + 1 < segments.size() && segments[k][2] <= place) ++k;
    colors.push_back(color_in_segment(segments[k], place));
  }
  return colors;
}

std::vector<Color> parse_gimp_palette(std::string_view text) {
  const std::vector<std::string_view> lines = split(text, '\n');
  if (trim(lines[0]) != "GIMP Palette") refuse("1: a .gpl file starts with 'GIMP Palette'");
  std::vector<Color> colors;
  for (std::size_t k = 1; k < lines.size(); ++k) {
    const std::string_view line = trim(lines[k]);
    if (line.empty() || line[0] == '#' || line.starts_with("Name:") ||
        line.starts_with("Columns:")) {
      continue;
    }
    const std::vector<double> codes = numbers_on_line(line, 3, k + 1);
    if (codes.size() < 3 || std::ranges::min(codes) < 0 || std::ranges::max(codes) > 255) {
      refuse("{}: expected red, green and blue from 0 to 255, found '{}'", k + 1, excerpt(line));
    }
    colors.push_back(nearest_color({codes[0] / 255, codes[1] / 255, codes[2] / 255}));
  }
  if (colors.empty()) refuse("1: there are no colours");
  return colors;
}

}  // namespace fractalfarm
