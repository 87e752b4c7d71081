#include "escape/minibrot.hpp"

#include "escape/plain.hpp"

namespace fractalfarm {
namespace {

std::optional<Minibrot> try_return(const DeepRun& run, const Reference::Return& candidate,
                                   double view_radius) {
  const Skip& cycle = candidate.cycle;
  const WideComplex& last = run.reference->critical().orbit.points[candidate.period];
  const WideMatrix c_map = run.spacing * (cycle.a * (cycle.a + cycle.b));
  const double spacing = norm(c_map).at_scale();
  const Point center = (cycle.a * last).at_scale();
  // A and B carry the rounding of a whole period, so the plain kernel's own limit is too fine.
  if (spacing < 0x1p-28 || spacing > 0.25 || length(center) > 2 + spacing * view_radius) return {};

  // The share of the skip's tolerance that is used up by c, and by a w of size 1.
  const double c_share = ((cycle.z_load + cycle.c_load) * run.spacing * view_radius).at_scale();
  const double w_share = (cycle.z_load / (cycle.a_norm * cycle.a_norm)).at_scale();
  const double error = run.reference->tolerance() * (c_share + 4 * w_share);
  const double radius = std::min(std::sqrt(0.5 / w_share), 1e6);
  if (c_share > 0.5 || radius < 4 || error > 0x1p-16 * spacing) return {};

  return Minibrot{candidate.period, center,
                  spacing,          (1 / spacing) * c_map.at_scale(),
                  radius,           WideMatrix(cycle.a.mantissa().inverse(), -cycle.a.exponent())};
}

}  // namespace

std::optional<Minibrot> find_minibrot(const DeepRun& run, double view_radius) {
  for (const Reference::Return& candidate : run.reference->returns()) {
    if (candidate.period > run.formula->limit) break;
    if (auto minibrot = try_return(run, candidate, view_radius)) return minibrot;
  }
  return std::nullopt;
}

void iterate_periods(const DeepRun& run, const Minibrot& minibrot, const Offsets& offsets,
                     Escapes& escapes) {
  Formula periods;
  periods.escape_radius = minibrot.radius;
  periods.limit = run.formula->limit / minibrot.period;
  Offsets turned;
  turned.resize(offsets.size());
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    turned.set(i, minibrot.turn * Point{offsets.x[i], offsets.y[i]});
  }
  iterate_points({&periods, minibrot.center, minibrot.spacing, run.isa, run.stop}, turned, escapes);
}

}  // namespace fractalfarm
