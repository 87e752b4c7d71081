#include "color/anchors.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {

void add_smooth_counts(const Samples& samples, std::vector<double>& counts) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (samples.count[i] < 0) continue;
    const double fraction = samples.fraction.empty() ? 0 : samples.fraction[i];
    counts.push_back(static_cast<double>(samples.count[i]) + fraction);
  }
}

std::vector<double> quantiles_of(std::vector<double> counts) {
  constexpr std::size_t shares = 1024;
  std::ranges::sort(counts);
  std::vector<double> quantiles;
  for (std::size_t k = 0; k <= shares && !counts.empty(); ++k) {
    quantiles.push_back(counts[k * (counts.size() - 1) / shares]);
  }
  return quantiles;
}

std::optional<Anchor> fit_anchor(const Samples& samples) {
  std::vector<double> counts;
  add_smooth_counts(samples, counts);
  if (counts.empty()) return std::nullopt;
  std::ranges::sort(counts);
  // Rounded, so that the last bits of a count, which follow the image's size, change no colour.
  const double origin = std::floor(counts.front());
  const double spread = std::max(counts[counts.size() * 5 / 8] - origin, 4.0);
  const double grain = std::ldexp(1.0, std::ilogb(spread) - 3);
  return Anchor{origin, std::round(spread / grain) * grain};
}

void add_anchor(Anchors& anchors, const std::optional<Anchor>& anchor) {
  if (anchor && (anchors.empty() || anchor->origin < anchors.back().origin)) {
    anchors.push_back(*anchor);
  }
}

std::string anchors_to_text(const Anchors& anchors) {
  std::string text;
  for (const Anchor& anchor : anchors) text += fmt::format("{} {}\n", anchor.origin, anchor.scale);
  return text;
}

Anchors anchors_from_text(std::string_view text) {
  const std::vector<std::string_view> words = split_words(text);
  Anchors anchors;
  try {
    for (std::size_t k = 0; k + 1 < words.size(); k += 2) {
      const Anchor anchor{Decimal::parse(words[k]).to_double(),
                          Decimal::parse(words[k + 1]).to_double()};
      if (!(anchor.scale > 0) || !std::isfinite(anchor.origin + anchor.scale)) return {};
      add_anchor(anchors, anchor);
    }
  } catch (const InputError&) {
    return {};
  }
  return anchors;
}

}  // namespace fractalfarm
