#include "escape/bla/hybrid_bla.hpp"

#include "escape/formula/error_bounds.hpp"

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

HybridBla HybridSteps::of_step(std::int64_t index, const WideComplex& point) const {
  const Line& line = formula->hybrid().lines[orbit->points.phase_at(index)];
  const Wide size = abs(point);
  HybridBla bla{1, {}, {}, {}, {never_holds, {}}, {}};
  if (formula->is_mandelbrot()) {
    bla.b = WideMatrix(Matrix());
    bla.growth.per_c = orientation_norm;
  }
  if (size.is_zero()) return bla;

  const std::int64_t exponent = size.exponent();
  Point z = point.at_scale(exponent);
  const Matrix slope = line.apply(z, [&](int k, Point w, int degree) {
    const Wide part = orbit->part_to_fold(line, index, k, w, exponent * degree);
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
  if (least > 0 && size.at_scale() < formula->escape_radius * (1 - 0x1p-10)) {
    bla.load.per_z = Wide((line.degree - 1) * steepest / (2 * least)) / size;
  }
  bla.growth.per_z = norm(bla.a);
  return bla;
}

HybridBla HybridSteps::joined(const HybridBla& first, const HybridBla& next) const {
  const HybridBla::Bound& growth = first.growth;
  const WideMatrix a = next.a * first.a;
  const WideMatrix b = next.a * first.b + next.b;
  return {first.length + next.length,
          a,
          b,
          {norm(a), norm(b * WideMatrix(orientation))},
          {first.load.per_z + next.load.per_z * growth.per_z,
           first.load.per_c + next.load.per_z * growth.per_c + next.load.per_c},
          {std::max(first.folds.per_z, next.folds.per_z * growth.per_z),
           std::max(first.folds.per_c, next.folds.per_z * growth.per_c + next.folds.per_c)}};
}

HybridBla HybridSteps::along(std::int64_t index, std::span<const WideComplex> points) const {
  HybridBla whole;
  for (const WideComplex& point : points.first(points.size() - 1)) {
    const HybridBla step = of_step(index, point);
    shadowing->add(index++, point, step);
    whole = whole.length == 0 ? step : joined(whole, step);
  }
  return whole;
}

Shadowing::Shadowing(const HybridSteps& steps) {
  // A Julia set's own orbit starts with the view's shape. One from 0 starts to move at Z_1.
  const WideComplex first = steps.orbit->points.unpack(0, 1)[0];
  const bool is_own = !steps.formula->is_mandelbrot() && !abs(first).is_zero();
  view_ = WideMatrix(is_own || steps.formula->is_mandelbrot() ? steps.orientation : Matrix());
  if (is_own) by_view_ = steps.of_step(0, first).a;
}

void Shadowing::add(std::int64_t index, const WideComplex& point, const HybridBla& step) {
  if (index != next_index_) return;
  ++next_index_;
  Milestone& now = milestones_.back();
  now.load = now.load + norm(by_view_ * view_) / std::max(abs(point), 1 / never_holds);
  now.shape = by_view_.mantissa();
  if (milestones_.size() == 1 || now.load > 2 * milestones_.rbegin()[1].load) {
    milestones_.push_back(now);
  }
  by_first_ = step.a * by_first_;
  by_view_ = step.a * by_view_ + step.b;
  Wide& gain = milestones_.back().gain;
  gain = gain + 1 / std::max(norm(by_first_), Wide(1 / highest_gain));
}

Shadowing::Shadow Shadowing::shadow(Wide reach, const Matrix& orientation) const {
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
