#include "flame/program.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numbers/stable_math.hpp"

namespace fractalfarm::flame {
namespace {

using Heights = TermScript::Heights;

bool has_script(const Term& term) {
  return term.weight != 0 && !variations()[term.variation].formula.script.empty();
}

Step::Term term_of(Isa isa, const Term& term, Heights heights, PassingZ passing) {
  const Variation& variation = variations()[term.variation];
  Step::Term made{variation.kernel ? variation_kernel(isa, *variation.kernel) : nullptr,
                  static_cast<float>(term.weight),
                  {term.parameters.begin(), term.parameters.end()},
                  variation.stage,
                  variation.adds || variation.stage == Stage::plain};
  if (has_script(term) && (!variation.kernel || heights == Heights::all)) {
    made.script = std::make_shared<TermScript>(term, heights);
  }
  made.flattens = variation.formula.name == "flatten";
  if (made.script && !made.script->is_flat) return made;
  const bool passes = passing == PassingZ::usual
                          ? variation.passes_z
                          : passing == PassingZ::all && variation.stage == Stage::plain;
  made.z_share = passes ? made.weight : made.adds ? 0 : 1;
  return made;
}

Step step_of(Isa isa, const Transform& transform, Heights heights, PassingZ passing) {
  Step step;
  std::ranges::copy(transform.map, step.map.begin());
  std::ranges::copy(transform.post, step.post.begin());
  for (const Term& term : transform.terms) {
    const bool is_idle = heights == Heights::none && term.variation == variation_number("flatten");
    if (term.weight != 0 && !is_idle) step.terms.push_back(term_of(isa, term, heights, passing));
  }
  std::ranges::stable_sort(
      step.terms, {}, [](const Step::Term& term) { return std::pair(term.stage, term.flattens); });
  step.color_kept = static_cast<float>(1 - transform.color_speed);
  step.color_added = static_cast<float>(transform.color_speed * transform.color);
  step.direct_color = static_cast<float>(transform.direct_color);
  step.opacity = static_cast<float>(transform.opacity);
  return step;
}

std::vector<Transform> finals_of(const Genome& genome) {
  std::vector<Transform> finals = genome.final.value_or(std::vector<Transform>());
  if (genome.camera.value_or(Eye()) == Eye()) return finals;
  finals.emplace_back().color_speed = 0;
  Term& camera = finals.back().term(variation_number("camera"));
  camera.weight = 1;
  std::ranges::transform(eye_numbers, camera.parameters.begin(),
                         [&](auto number) { return *genome.camera.*number; });
  return finals;
}

Heights heights_of(const std::vector<Transform>& transforms, const std::vector<Transform>& finals) {
  const auto some_script = [&](Heights heights, auto holds) {
    const auto in = [&](const Transform& transform) {
      return std::ranges::any_of(transform.terms, [&](const Term& term) {
        return has_script(term) && holds(TermScript(term, heights));
      });
    };
    return std::ranges::any_of(transforms, in) || std::ranges::any_of(finals, in);
  };
  return some_script(Heights::all, [](const TermScript& script) { return script.shows_z; }) &&
                 some_script(Heights::from_zero,
                             [](const TermScript& script) {
                               return script.outputs[TermScript::height].has_value();
                             })
             ? Heights::all
             : Heights::none;
}

/// Blended colours are tabulated more finely where many points have the very same one.
std::size_t shades_for_entry(const Genome& genome, Lookup lookup) {
  if (!lookup.blends) return 1;
  const std::vector<Transform>& all = genome.transforms;
  const bool has_flat_colors =
      std::ranges::any_of(all, [](const Transform& one) { return one.color_speed > 0.9; }) ||
      std::ranges::all_of(all, [&](const Transform& one) { return one.color == all[0].color; });
  return has_flat_colors ? 32 : 4;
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

void add_table(const Gradient& gradient, std::size_t shades, std::size_t each, double weight,
               std::vector<Cell>& to) {
  for (std::size_t shade = 0; shade < shades; ++shade) {
    const Rgb& from = gradient[shade / each];
    const Rgb& next = gradient[std::min(shade / each + 1, gradient.size() - 1)];
    const double way = static_cast<double>(shade % each) / static_cast<double>(each);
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

Program::Program(Isa target, const Genome& genome, const Gradient& gradient, Lookup lookup)
    : isa(target), limits{limits_after(Transform(), genome).value()} {
  const std::size_t each = shades_for_entry(genome, lookup);
  shades = (gradient.size() - 1) * each + 1;
  to_shade = {static_cast<float>((gradient.size() - (lookup.spans_ends ? 1 : 0)) * each),
              lookup.blends || lookup.rounds ? 0.5F : 0};
  const std::vector<Transform> last = finals_of(genome);
  const Heights heights = heights_of(genome.transforms, last);
  has_heights = heights == Heights::all;
  const PassingZ passing = genome.passing_z.value_or(PassingZ::usual);
  std::map<double, float> tables{{0, hidden}};
  for (const Transform& transform : genome.transforms) {
    // An opacity of a half gives a tenth of the weight.
    const double weight = std::round(
        full_weight * stable::pow(transform.opacity, std::numbers::ln10 / std::numbers::ln2));
    if (tables.emplace(weight, static_cast<float>(colors.size())).second) {
      add_table(gradient, shades, each, weight, colors);
    }
    steps.push_back(step_of(isa, transform, heights, passing));
    steps.back().table = tables[weight];
    limits.push_back(limits_after(transform, genome).value_or(limits[0]));
  }
  for (const Transform& transform : last) {
    finals.push_back(step_of(isa, transform, heights, passing));
  }
}

std::int32_t Program::choose(std::size_t row, double chance) const {
  return static_cast<std::int32_t>(std::ranges::upper_bound(limits[row], chance) -
                                   limits[row].begin());
}

}  // namespace fractalfarm::flame
