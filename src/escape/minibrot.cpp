#include "escape/minibrot.hpp"

#include "escape/error_bounds.hpp"
#include "escape/plain.hpp"
#include "escape/plain_choice.hpp"

namespace fractalfarm {
namespace {

/// The formula w <- w^2 + c', whose steps are whole periods.
Formula formula_of_periods(const DeepRun& run, std::int64_t period, double radius) {
  Formula periods;
  periods.escape_radius = radius;
  periods.limit = run.formula->limit / period;
  return periods;
}

std::optional<Minibrot> try_return(const DeepRun& run, const Reference::CloseReturn& candidate,
                                   double view_radius) {
  const Bla& cycle = candidate.cycle;
  const WideComplex& last = candidate.point;
  const WideMatrix c_map = run.spacing * (cycle.a * (cycle.a + cycle.b));
  const double spacing = norm(c_map).at_scale();
  const Point center = (cycle.a * last).at_scale();
  if (spacing > 0.25 || length(center) > 2 + spacing * view_radius) return {};

  // The relative error of the BLA that comes from the view's c, and that from a w of size 1. Both
  // are in units of the most that it may have.
  const double tolerance = std::min(run.reference->tolerance(), cycle.most_load);
  if (tolerance <= 0) return {};
  const double c_share =
      ((cycle.z_load + cycle.c_load) * run.spacing * view_radius).at_scale() / tolerance;
  const double w_share = (cycle.z_load / (cycle.a_norm * cycle.a_norm)).at_scale() / tolerance;
  const double radius = std::min(std::sqrt(0.5 / w_share), 1e6);
  if (c_share > 0.5 || radius < 4) return {};

  // The error of one period while |w| <= 2: that of the BLA, and the rounding within A and B.
  const double error = tolerance * 2 * (c_share + 4 * w_share) +
                       plain_error * (1 + std::sqrt(static_cast<double>(candidate.period)));
  const double allowed = pixel_budget * spacing / run.reference->stretch();
  if (error > allowed) return {};
  const Formula periods = formula_of_periods(run, candidate.period, radius);
  if (!(error * mandelbrot_error_gain(periods, center, spacing * view_radius) <= allowed)) {
    return {};
  }

  return Minibrot{candidate.period, center,
                  spacing,          (1 / spacing) * c_map.at_scale(),
                  radius,           WideMatrix(cycle.a.mantissa().inverse(), -cycle.a.exponent())};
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
                     Escapes& escapes) {
  const Formula periods = formula_of_periods(run, minibrot.period, minibrot.radius);
  Offsets turned;
  turned.resize(offsets.size());
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    turned.set(i, minibrot.turn * Point{offsets.x[i], offsets.y[i]});
  }
  iterate_points({&periods, minibrot.center, minibrot.spacing, run.isa, run.stop}, turned, escapes);
}

}  // namespace fractalfarm
