#include "escape/deep/power_planner.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t most_operations = 64;
constexpr int most_squares = 256;

/// From this many lanes on, it pays to make BLAs that end just where they cease to hold.
constexpr std::size_t least_lanes_to_join = 1024;

/// Fewer steps than these are no faster as a series. A step of a higher power costs twice as much.
constexpr std::int64_t least_squares_to_join = 6;

/// Offsets from here up are held unscaled: the smallest of a cohort can still be squared.
constexpr std::int64_t least_unscaled = -300;
constexpr double least_unscaled_size = 0x1p-300;

bool is_plain_double(const WideComplex& z) {
  return z.exponent() == 0 || z.exponent() == zero_exponent;
}

}  // namespace

PowerPlanner::PowerPlanner(const Formula& formula, Wide spacing, double radius,
                           BlaBudget bla_budget)
    : formula_(formula),
      c_step_(formula.is_mandelbrot() ? spacing : Wide()),
      c_bound_(c_step_ * radius),
      safe_radius_(formula.escape_radius * (1 - ReferenceOrbit::near_escape_width)),
      bla_budget_(bla_budget) {
  plan_.conjugate = formula.power_map().conjugate;
}

std::int64_t PowerPlanner::scale_for(Wide size) const {
  if (size.is_zero() || (formula_.degree() == 2 && size.exponent() >= least_unscaled)) return 0;
  // Coarse, so that cohorts meet at equal scales, yet fine enough for the power not to overflow.
  const std::int64_t grain = std::bit_floor(128U / formula_.degree());
  return size.exponent() & -grain;
}

bool PowerPlanner::is_safe(Wide reference_size, Wide bound) const {
  return bound * formula_.degree() <= reference_size &&
         (reference_size + bound).at_scale() < safe_radius_;
}

void PowerPlanner::limit_blas(double bla_error) { most_error_ = bla_budget_.next_share(bla_error); }

bool PowerPlanner::holds(Load load) const {
  return load.sum() < load.most && load.sum() < limits.load &&
         (load.sum() <= most_error_ ||
          load.error(Bla::highest_degree) * series_weight_ <= most_error_);
}

const Bla* PowerPlanner::find_bla(const Position& position, Wide bound) {
  PowerPath& path = *position.path;
  if (!joins_) {
    return path.longest(position.index, [&](const Bla& bla) {
      return holds(bla.load(bound, c_bound_)) && position.index + bla.length <= last_index_;
    });
  }
  if (position.index < next_join_) return nullptr;
  const std::int64_t end =
      std::min(last_index_,
               path.reach(position.index, bound, c_bound_, [&](Load load) { return holds(load); }));
  // The step that ended this try would most likely end one from any step before it.
  next_join_ = end + 1;
  if (end - position.index < (formula_.degree() == 2 ? least_squares_to_join : 3)) return nullptr;
  const Bla& bla = join(position, end);
  next_join_ = end;
  return holds(bla.load(bound, c_bound_)) ? &bla : nullptr;
}

const Bla& PowerPlanner::join(const Position& position, std::int64_t end) {
  constexpr std::size_t kept = 251;
  joined_.resize(kept);
  Joined& entry = joined_[static_cast<std::size_t>(17 * position.index + end) % kept];
  if (entry.path != position.path || entry.first != position.index ||
      entry.bla.length != end - position.index) {
    entry = {position.path, position.index, position.path->between(position.index, end)};
  }
  return entry.bla;
}

/// Whether plain steps should stop here, at a point and an offset of these lengths.
bool PowerPlanner::may_find_bla(const Position& position, double reference_size, double bound) {
  if (joins_) return position.index >= next_join_ && bound * 0x1p6 < reference_size;
  return PowerBlas::has_blas_at(position.index) && bound * 0x1p6 < reference_size &&
         find_bla(position, bound) != nullptr;
}

bool PowerPlanner::plan(Position& position, Wide bound, Traits traits, double& bla_error) {
  series_weight_ = traits.is_shallow ? bla_budget_.series_weight : 1;
  joins_ = traits.lanes >= least_lanes_to_join && limits.steps > 1;
  last_index_ = position.index + std::min(limits.steps, INT64_MAX - position.index);
  next_join_ = 1;
  limit_blas(bla_error);
  plan_.operations.clear();
  plan_.coefficients.clear();
  add_rescale(position, bound);
  while (true) {
    Wide reference_size;
    if (const Bla* bla = find_bla(position, bound)) {
      bound = add_bla(position, bound, *bla, bla_error);
      reference_size = bla->end_size;
    } else {
      const Wide after = add_squares(position, bound);
      bound = after.is_zero() ? add_polynomial(position, bound) : after;
      reference_size = abs(position.path->point(position.index));
    }
    if (position.index == position.path->orbit().last() || !is_safe(reference_size, bound)) {
      return true;
    }
    if (plan_.operations.size() >= most_operations || position.index == last_index_ ||
        limits.is_one_operation) {
      return false;
    }
  }
}

void PowerPlanner::add_rescale(Position& position, Wide bound) {
  const std::int64_t scale = scale_for(bound);
  if (scale == position.scale) return;
  plan_.operations.emplace_back(
      LinearOperation{.a = power_of_two(position.scale - scale) * Matrix(), .b = 0 * Matrix()});
  position.scale = scale;
}

Wide PowerPlanner::add_bla(Position& position, Wide bound, const Bla& bla, double& bla_error) {
  const Load load = bla.load(bound, c_bound_);
  Wide after = bla.a_norm * bound + bla.b_norm * c_bound_;
  if (load.sum() <= most_error_) {
    bla_error += load.sum();
  } else {
    int degree = 2;
    while (load.error(degree) * series_weight_ > most_error_) ++degree;
    bla_error += load.error(degree) * series_weight_;
    plan_.operations.emplace_back(
        SeriesOperation{bla.z_load.at_scale(-position.scale), plan_.coefficients.size(), degree});
    for (int k = degree - 2; k >= 0; --k) plan_.coefficients.push_back(bla.series[k]);
    plan_.coefficients.push_back({1, 0});
    after = after * (1 / (1 - load.z));
  }
  limit_blas(bla_error);
  const std::int64_t scale = scale_for(after);
  plan_.operations.emplace_back(LinearOperation{.a = bla.a.at_scale(scale - position.scale),
                                                .b = (c_step_ * bla.b).at_scale(scale)});
  position.index += bla.length;
  position.scale = scale;
  return after;
}

/// Adds unscaled steps for as long as they are safe and no BLA holds. Returns the bound after
/// them, or zero if not even one can be taken.
Wide PowerPlanner::add_squares(Position& position, Wide bound) {
  if (formula_.degree() != 2 || position.scale != 0) return {};
  const std::span<const WideComplex> points = position.path->points_from(position.index);
  const auto most = std::min<std::int64_t>({limits.is_one_operation ? 1 : most_squares,
                                            std::ssize(points) - 1, last_index_ - position.index});
  const std::size_t first_coefficient = plan_.coefficients.size();
  const double c = c_bound_.at_scale();
  double r = bound.at_scale();
  int count = 0;
  for (; count < most && is_plain_double(points[count]); ++count) {
    const double size = length(points[count].mantissa());
    if (count > 0) {
      if (2 * r > size || size + r >= safe_radius_) break;
      if (may_find_bla({position.path, position.index + count}, size, r)) break;
    }
    const double next = (2 * size + r) * r + c;
    if (next < least_unscaled_size) break;
    r = next;
    plan_.coefficients.push_back(2 * points[count].mantissa());
  }
  if (count == 0) return {};
  auto* before =
      plan_.operations.empty() ? nullptr : std::get_if<SquareSteps>(&plan_.operations.back());
  if (before != nullptr && before->count < most_squares) {
    before->count += count;
  } else {
    plan_.operations.emplace_back(SquareSteps{c_step_.at_scale(), first_coefficient, count});
  }
  position.index += count;
  return r;
}

Wide PowerPlanner::add_polynomial(Position& position, Wide bound) {
  const WideComplex z = position.path->point(position.index);
  const Wide size = abs(z);
  const Wide after = formula_.power_map().growth(size, bound) * bound + c_bound_;
  const std::int64_t scale = scale_for(after);

  plan_.operations.emplace_back(
      PolynomialStep{c_step_.at_scale(scale), plan_.coefficients.size(), formula_.degree()});
  formula_.power_map().add_perturbed_terms(z, position.scale, scale, plan_.coefficients);
  ++position.index;
  position.scale = scale;
  return after;
}

}  // namespace fractalfarm
