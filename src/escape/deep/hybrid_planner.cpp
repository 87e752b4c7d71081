#include "escape/deep/hybrid_planner.hpp"

namespace fractalfarm {

HybridPlanner::HybridPlanner(const Formula& formula, Wide c_step, Wide c_bound, Wide c_in_view,
                             BlaBudget bla_budget)
    : formula_(formula),
      c_step_(c_step),
      c_bound_(c_bound),
      c_in_view_(c_in_view),
      safe_radius_(formula.escape_radius * (1 - ReferenceOrbit::near_escape_width)),
      bla_budget_(bla_budget) {}

std::int64_t HybridPlanner::scale_for(Wide size) {
  // Coarse, so that cohorts meet at equal scales.
  return size.is_zero() || size.exponent() >= -200 ? 0 : size.exponent() & -64;
}

bool HybridPlanner::plan(Position& position, Wide bound, double& bla_error) {
  constexpr std::size_t most_instructions = 128;
  instructions_.clear();
  const std::int64_t last_index =
      position.index + std::min(limits.steps, INT64_MAX - position.index);
  while (true) {
    const Wide most_error = std::min(bla_budget_.next_share(bla_error), limits.load);
    const HybridBla* bla = position.path->longest(position.index, [&](const HybridBla& next) {
      return next.load.at(bound, c_in_view_) <= most_error &&
             next.folds.at(bound, c_in_view_) < 1 && position.index + next.length <= last_index;
    });
    if (bla != nullptr) bla_error += bla->load.at(bound, c_in_view_).at_scale();
    bound = bla != nullptr ? add_bla(position, bound, *bla) : add_line(position, bound);
    const Wide size = abs(position.path->point(position.index));
    if (position.index == position.path->orbit().last() || bound * formula_.degree() > size ||
        (size + bound).at_scale() >= safe_radius_) {
      return true;
    }
    if (instructions_.size() >= most_instructions || position.index == last_index ||
        limits.is_one_operation) {
      return false;
    }
  }
}

Wide HybridPlanner::add_bla(Position& position, Wide bound, const HybridBla& bla) {
  const Wide after = bla.growth.at(bound, c_in_view_);
  const std::int64_t scale = scale_for(after);
  instructions_.push_back({.kind = Instruction::Kind::linear,
                           .a = bla.a.at_scale(scale - position.scale),
                           .b = (c_step_ * bla.b).at_scale(scale)});
  position.index += bla.length;
  position.scale = scale;
  return after;
}

Wide HybridPlanner::add_line(Position& position, Wide bound) {
  using Kind = Line::Operation::Kind;
  HybridPath& path = *position.path;
  const Line& line = formula_.hybrid().lines[path.orbit().points.phase_at(position.index)];
  // At the degree d, the reference is in units of 2^(d exponent), and the offsets in units that are
  // `weight` times those.
  const Wide size = abs(path.point(position.index));
  const std::int64_t exponent = std::max(size, bound).exponent();
  const double weight = power_of_two(position.scale - exponent);
  const auto scale_at = [&](int degree) { return position.scale + exponent * (degree - 1); };
  Value now{path.point(position.index).at_scale(exponent), size.at_scale(exponent),
            bound.at_scale(position.scale), 1};
  Value stored = now;
  if (line.stores_first) instructions_.push_back({Instruction::Kind::store});
  for (int k = 0; k < std::ssize(line.operations); ++k) {
    const Line::Operation& operation = line.operations[k];
    if (operation.folds()) {
      const Wide part =
          path.orbit().part_to_fold(line, position.index, k, now.reference, exponent * now.degree);
      add_fold(operation, std::abs(part.at_scale(scale_at(now.degree))), part.mantissa() < 0, now);
    } else if (operation.kind == Kind::store) {
      instructions_.push_back({Instruction::Kind::store});
      stored = now;
    } else if (operation.kind == Kind::sqr || operation.kind == Kind::mul) {
      const Value other = operation.kind == Kind::sqr ? now : stored;
      instructions_.push_back(operation.kind == Kind::sqr
                                  ? Instruction{.kind = Instruction::Kind::square,
                                                .weight = weight,
                                                .factor = 2 * now.reference}
                                  : Instruction{.kind = Instruction::Kind::multiply,
                                                .weight = weight,
                                                .factor = other.reference,
                                                .other = now.reference});
      now = {complex_product(now.reference, other.reference), now.size * other.size,
             other.size * now.bound + (now.size + weight * now.bound) * other.bound,
             now.degree + other.degree};
    } else {
      add_turn(operation.matrix());
      now.reference = operation.matrix() * now.reference;
    }
  }
  // The margin is for turns, whose length is 1 only in single precision.
  const Wide after = Wide(now.bound * (1 + 0x1p-16), scale_at(now.degree)) + c_bound_;
  const std::int64_t scale = scale_for(after);
  add_constant(power_of_two(scale_at(now.degree) - scale), c_step_.at_scale(scale));
  ++position.index;
  position.scale = scale;
  return after;
}

/// `part` is the size of the reference's part, in the units of the offsets.
void HybridPlanner::add_fold(const Line::Operation& fold, double part, bool is_negative,
                             Value& value) {
  if (is_negative) value.reference = fold.matrix() * value.reference;
  if (part > 2 * value.bound && !is_negative) return;
  const bool folds_x = fold.kind == Line::Operation::Kind::absx;
  instructions_.push_back({.kind = folds_x ? Instruction::Kind::fold_x : Instruction::Kind::fold_y,
                           .sign = is_negative ? -1.0 : 1.0,
                           .gap = -2 * part});
}

void HybridPlanner::add_turn(const Matrix& matrix) {
  instructions_.push_back({.kind = Instruction::Kind::turn, .a = matrix});
}

/// z <- factor z + c_step c. It joins the instruction before it, if it can.
void HybridPlanner::add_constant(double factor, double c_step) {
  Instruction& last = instructions_.back();
  if (last.kind == Instruction::Kind::square) {
    last = {.kind = Instruction::Kind::square_add,
            .weight = factor * last.weight,
            .c_step = c_step,
            .factor = factor * last.factor};
  } else if (last.kind == Instruction::Kind::turn) {
    last = {.kind = Instruction::Kind::linear, .a = factor * last.a, .b = c_step * Matrix()};
  } else {
    instructions_.push_back(
        {.kind = Instruction::Kind::linear, .a = factor * Matrix(), .b = c_step * Matrix()});
  }
}

}  // namespace fractalfarm
