#include "flame/program.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numbers/stable_math.hpp"

namespace fractalfarm::flame {
namespace {

Step step_of(Isa isa, const Transform& transform) {
  static const std::size_t pre_blur = variation_number("pre_blur");
  Step step;
  std::ranges::copy(transform.map, step.map.begin());
  std::ranges::copy(transform.post, step.post.begin());
  for (const Term& term : transform.terms) {
    if (term.weight == 0) continue;
    const bool is_early = term.variation == pre_blur;
    step.terms.insert(is_early ? step.terms.begin() : step.terms.end(),
                      {variation_kernel(isa, term.variation),
                       static_cast<float>(term.weight),
                       {term.parameters.begin(), term.parameters.end()},
                       is_early});
  }
  step.color_kept = static_cast<float>(1 - transform.color_speed);
  step.color_added = static_cast<float>(transform.color_speed * transform.color);
  step.opacity = static_cast<float>(transform.opacity);
  return step;
}

/// Empty if no transform may follow `last`.
std::optional<std::vector<float>> limits_after(const Transform& last, const Genome& genome) {
  std::vector<double> sums;
  for (const Transform& next : genome.transforms) {
    sums.push_back((sums.empty() ? 0 : sums.back()) + next.weight * last.xaos_to(sums.size()));
  }
  if (sums.back() <= 0) return std::nullopt;
  std::vector<float> limits;
  for (const double sum : std::span(sums).first(sums.size() - 1)) {
    limits.push_back(static_cast<float>(sum / sums.back()));
  }
  return limits;
}

void add_table(const Gradient& gradient, std::size_t shades, double weight, std::vector<Cell>& to) {
  const std::size_t each = shades / gradient.size();
  for (std::size_t shade = 0; shade < shades; ++shade) {
    const Rgb& from = gradient[shade / each];
    const Rgb& next = gradient[std::min(shade / each + 1, gradient.size() - 1)];
    const double way =
        each == 1 ? 0 : (static_cast<double>(shade % each) + 0.5) / static_cast<double>(each);
    Cell cell{};
    // As in flam3, a colour is cut to a whole level.
    for (int k = 0; k < 3; ++k) {
      cell[k] = std::lround(std::floor(from[k] + way * (next[k] - from[k]) + 1e-9) / 255 * weight);
    }
    cell[3] = std::lround(weight);
    to.push_back(cell);
  }
}

}  // namespace

Program::Program(Isa isa, const Genome& genome, const Gradient& gradient, bool blends_colors)
    : limits{limits_after(Transform(), genome).value()},
      shades(gradient.size() * (blends_colors ? 4 : 1)) {
  std::map<double, float> tables{{0, hidden}};
  for (const Transform& transform : genome.transforms) {
    // An opacity of a half gives a tenth of the weight.
    const double weight = std::round(
        full_weight * stable::pow(transform.opacity, std::numbers::ln10 / std::numbers::ln2));
    if (tables.emplace(weight, static_cast<float>(colors.size())).second) {
      add_table(gradient, shades, weight, colors);
    }
    steps.push_back(step_of(isa, transform));
    steps.back().table = tables[weight];
    limits.push_back(limits_after(transform, genome).value_or(limits[0]));
  }
  if (genome.final) final = step_of(isa, *genome.final);
}

std::int32_t Program::choose(std::size_t row, double chance) const {
  return static_cast<std::int32_t>(std::ranges::upper_bound(limits[row], chance) -
                                   limits[row].begin());
}

}  // namespace fractalfarm::flame
