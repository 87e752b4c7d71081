#include "escape/deep/minibrot.hpp"

#include "escape/formula/error_bounds.hpp"
#include "escape/plain/plain.hpp"
#include "escape/plain/plain_choice.hpp"

namespace fractalfarm {
namespace {

/// The factor k for which w = k z turns z <- m z^p into w <- w^p. If `m` is a reflection, so that
/// z <- conj(m z^p) for a complex m, it turns that into w <- conj(w)^p.
WideMatrix scaling_for(const WideMatrix& m, PowerMap map) {
  const int order = map.power - 1;
  const std::int64_t size = norm(m).exponent();
  const std::int64_t exponent = size / order - (size % order < 0 ? 1 : 0);
  const Matrix rest = m.at_scale(exponent * order);
  const Point factor{rest.xx, rest.yx};  // the conjugate of a reflection's m
  const int turns_order = map.conjugate ? -(map.power + 1) : order;
  // The factor that w^p still has.
  const auto ratio_for = [&](Point k) {
    const Point raised = map.image(k, {});
    return (1 / dot(raised, raised)) *
           complex_product(complex_product(k, factor), conjugate_of(raised));
  };
  // One of eight directions leaves it within a sixteenth of a turn of 1; Newton's method does the
  // rest.
  const Point eighth = stable::unit(0.125 / turns_order);
  Point k{stable::pow(length(factor), 1.0 / order), 0};
  for (int tried = 0; tried < 8 && ratio_for(k).x < 0.9; ++tried) k = complex_product(k, eighth);
  for (int round = 0; round < 6; ++round) {
    const Point ratio = ratio_for(k);
    k = k + complex_product(k, {(ratio.x - 1) / order, ratio.y / turns_order});
  }
  return WideMatrix(Matrix::times(k), exponent);
}

std::optional<Minibrot> try_return(const DeepRun& run, const Reference::CloseReturn& candidate,
                                   double view_radius) {
  const Bla& cycle = candidate.cycle;
  const PowerMap map = run.formula->power_map();
  const double tolerance = std::min(run.reference->tolerance(), cycle.most_load);
  // The relative error of the BLA that comes from the view's c, in units of the most that it may
  // have.
  const double c_share =
      ((cycle.z_load + cycle.c_load) * run.spacing * view_radius).at_scale() / tolerance;
  if (tolerance <= 0 || c_share > 0.5) return {};

  Formula periods(PowerMap{map.power, map.conjugate && candidate.period % 2 != 0});
  periods.limit = run.formula->limit / candidate.period;
  const WideMatrix flip(Matrix{1, 0, 0, map.conjugate ? -1.0 : 1.0});
  const WideMatrix scaling = scaling_for(cycle.a * flip, periods.power_map());
  const WideMatrix c_map = run.spacing * (scaling * (cycle.a + cycle.b));
  const double spacing = norm(c_map).at_scale();
  const Point center = (scaling * candidate.point).at_scale();
  if (!(spacing > 0) || spacing > 0.25 || length(center) > 2 + spacing * view_radius) return {};

  // The same for a w of size 1.
  const double w_share = (cycle.z_load / power(norm(scaling), map.power)).at_scale() / tolerance;
  const double highest_power = std::min(0.5 / w_share, 1e12);
  if (highest_power < 16) return {};
  periods.escape_radius = stable::pow(highest_power, 1.0 / map.power);

  // The error of one period while |w|^p <= 4: that of the BLA, and the rounding within A and B.
  const double error =
      tolerance * 2 * (c_share + 4 * w_share) +
      plain_error * (map.power - 1 + std::sqrt(static_cast<double>(candidate.period)));
  const Matrix turn = (1 / spacing) * c_map.at_scale();
  const double allowed =
      pixel_budget * spacing * std::abs(turn.determinant()) / run.reference->stretch();
  if (error > allowed) return {};
  if (!(error * mandelbrot_error_gain(periods, center, spacing * view_radius) <= allowed)) {
    return {};
  }
  return Minibrot{
      candidate.period, periods, center,
      spacing,          turn,    WideMatrix(scaling.mantissa().inverse(), -scaling.exponent())};
}

}  // namespace

std::optional<Minibrot> find_minibrot(const DeepRun& run, double view_radius) {
  for (const Reference::CloseReturn& candidate : run.reference->returns()) {
    if (candidate.period > run.formula->limit) break;
    if (auto minibrot = try_return(run, candidate, view_radius)) return minibrot;
  }
  return std::nullopt;
}

void iterate_periods(const DeepRun& run, const Minibrot& minibrot, const Offsets& offsets,
                     Escapes& escapes, Lanes& lanes) {
  // In pieces that stay in the cache, unless the orbits are long.
  const std::size_t piece = minibrot.formula.limit > 1000 ? offsets.size() : 2048;
  const Matrix turn = minibrot.turn;
  const Matrix to_offset = minibrot.to_offset.mantissa();
  Offsets turned;
  Escapes periods;
  lanes.make_room(offsets.size());
  for (std::size_t first = 0; first < offsets.size(); first += piece) {
    turned.resize(std::min(piece, offsets.size() - first));
    for (std::size_t k = 0; k < turned.size(); ++k) {
      turned.set(k, turn * Point{offsets.x[first + k], offsets.y[first + k]});
    }
    periods.resize(turned.size(),
                   lanes.derivatives() > 0 ? minibrot.formula.derivative_count() : 0);
    iterate_points({&minibrot.formula, minibrot.center, minibrot.spacing, run.isa, run.stop},
                   turned, periods);
    std::ranges::copy(periods.count, &escapes.count[first]);
    for (std::size_t k = 0; k < turned.size(); ++k) {
      if (periods.count[k] < 0) continue;
      Lane lane{to_offset * Point{periods.x[k], periods.y[k]},
                {offsets.x[first + k], offsets.y[first + k]},
                periods.count[k] * minibrot.period,
                static_cast<std::int64_t>(first + k)};
      if (periods.derivatives > 0) {
        const Matrix slope = to_offset * periods.jacobian(k) * turn;
        lane.dz = {Point{slope.xx, slope.yx}, Point{slope.xy, slope.yy}};
      }
      lanes.push(lane);
    }
  }
}

}  // namespace fractalfarm
