#include "escape/hybrid_path.hpp"

#include "escape/deep_bounds.hpp"

namespace fractalfarm {
namespace {

/// Makes any bound fail, and can still be added and multiplied.
const Wide never_holds(1, std::int64_t{1} << 40);

/// With a higher gain, the BLAs' budget would be below the rounding of doubles.
constexpr double highest_gain = 0x1p24;

double skew_of(const Matrix& m) {
  return m.norm() / std::max({m.least_gain(), 0x1p-40 * m.norm(), 1e-300});
}

}  // namespace

HybridPath::HybridPath(const Formula& formula, HybridOrbit orbit, const Matrix& orientation)
    : formula_(&formula),
      orbit_(std::move(orbit)),
      orientation_(orientation),
      orientation_norm_(orientation.norm()) {
  build_tables();
}

Wide HybridPath::part_to_fold(std::int64_t index, int k, Point w, std::int64_t exponent) const {
  const double part = folded_part(formula_->line(orbit_.phase + index).operations[k], w);
  if (std::abs(part) <= HybridOrbit::close_share / 2 * largest_entry(w)) {
    const std::int64_t place = HybridOrbit::CloseFold::place_of(index, k);
    const auto close =
        std::ranges::lower_bound(orbit_.close_folds, place, {}, &HybridOrbit::CloseFold::place);
    if (close != orbit_.close_folds.end() && close->place == place) return close->part;
  }
  return {part, exponent};
}

HybridBla HybridPath::bla_of_step(std::int64_t index) const {
  const Line& line = formula_->line(orbit_.phase + index);
  const Wide size = abs(point(index));
  HybridBla bla{1, {}, {}, {}, {never_holds, {}}, {}};
  if (formula_->is_mandelbrot()) {
    bla.b = WideMatrix(Matrix());
    bla.growth.per_c = orientation_norm_;
  }
  if (size.is_zero()) return bla;

  const std::int64_t exponent = size.exponent();
  Point z = point(index).at_scale(exponent);
  const Matrix slope = line.apply(z, [&](int k, Point w, int degree) {
    const Wide part = part_to_fold(index, k, w, exponent * degree);
    // The offset of w is about degree |w| / |Z| times that of z, and surely under twice that.
    const Wide ratio = part.is_zero()
                           ? never_holds
                           : Wide(2 * degree * length(w), exponent * degree) /
                                 (size * Wide(std::abs(part.mantissa()), part.exponent()));
    bla.folds.per_z = std::max(bla.folds.per_z, ratio);
    return part.mantissa() < 0;
  });
  bla.a = WideMatrix(slope, exponent * (line.degree - 1));
  // What is left out is as large as for a plain power, but the slope may be less in one direction.
  const double steepest = line.degree * length(z) / size.mantissa();
  const double least = line.is_conformal ? steepest : slope.least_gain();
  // No pixel may cross the escape circle unseen.
  if (least > 0 && size.at_scale() < formula_->escape_radius * (1 - 0x1p-10)) {
    bla.load.per_z = Wide((line.degree - 1) * steepest / (2 * least)) / size;
  }
  bla.growth.per_z = norm(bla.a);
  return bla;
}

HybridBla HybridPath::joined(const HybridBla& first, const HybridBla& next) const {
  const HybridBla::Bound& growth = first.growth;
  const WideMatrix a = next.a * first.a;
  const WideMatrix b = next.a * first.b + next.b;
  return {first.length + next.length,
          a,
          b,
          {norm(a), norm(b * WideMatrix(orientation_))},
          {first.load.per_z + next.load.per_z * growth.per_z,
           first.load.per_c + next.load.per_z * growth.per_c + next.load.per_c},
          {std::max(first.folds.per_z, next.folds.per_z * growth.per_z),
           std::max(first.folds.per_c, next.folds.per_z * growth.per_c + next.folds.per_c)}};
}

void HybridPath::build_tables() {
  // A Julia set's own orbit starts with the view's shape. One from 0 starts to move at Z_1.
  const bool is_own = !formula_->is_mandelbrot() && !abs(point(0)).is_zero();
  const WideMatrix view(is_own || formula_->is_mandelbrot() ? orientation_ : Matrix());
  WideMatrix by_first{Matrix()};
  WideMatrix by_view = is_own ? bla_of_step(0).a : by_first;
  Milestone now{{}, 1, {}};
  levels_.emplace_back().reserve(orbit_.last() / shortest + 1);
  for (std::int64_t index = 1; index < orbit_.last(); ++index) {
    const HybridBla step = bla_of_step(index);
    if ((index - 1) % shortest == 0) {
      levels_[0].push_back(step);
    } else {
      levels_[0].back() = joined(levels_[0].back(), step);
    }
    now.load = now.load + norm(by_view * view) / std::max(abs(point(index)), 1 / never_holds);
    now.shape = by_view.mantissa();
    if (milestones_.empty() || now.load > 2 * milestones_.back().load) milestones_.push_back(now);
    by_first = step.a * by_first;
    by_view = step.a * by_view + step.b;
    now.gain = now.gain + 1 / std::max(norm(by_first), Wide(1 / highest_gain));
  }
  milestones_.push_back(now);

  while (levels_.back().size() > 1) {
    std::vector<HybridBla> longer;
    for (std::size_t k = 0; k < levels_.back().size(); k += 2) {
      const HybridBla& first = levels_.back()[k];
      longer.push_back(k + 1 < levels_.back().size() ? joined(first, levels_.back()[k + 1])
                                                     : first);
    }
    levels_.push_back(std::move(longer));
  }
}

HybridPath::Shadow HybridPath::shadow(Wide reach, const Matrix& orientation) const {
  const auto first_over = [&](double load) {
    return std::partition_point(milestones_.begin(), milestones_.end() - 1,
                                [&](const Milestone& stone) { return stone.load * reach <= load; });
  };
  const auto parting = first_over(parting_share);
  Shadow shadow{std::min(parting->gain, Wide(highest_gain))};
  // Before this, what BLAs leave out is below the rounding of doubles.
  for (auto stone = first_over(0x1p-53); stone <= parting; ++stone) {
    shadow.skew = std::max(shadow.skew, skew_of(stone->shape * orientation));
  }
  return shadow;
}

}  // namespace fractalfarm
