#include "escape/bla/deep_bounds.hpp"

#include "escape/formula/error_bounds.hpp"

namespace fractalfarm {
namespace {

double pixels_within(const Reference& reference, double radius) {
  return std::max(radius, 256.0) * reference.stretch();
}

Gains find_gains(const Reference& reference, Wide c_bound, double pixels) {
  const Formula& formula = reference.formula();
  const ReferenceOrbit& orbit = reference.orbits()[0];
  if (orbit.ending == ReferenceOrbit::Ending::attracted && c_bound <= orbit.inside_disc.c_radius) {
    return {};
  }

  PowerPath blas(reference.power_blas()[0]);
  // A Julia set's orbits part only by how closely they have passed 0.
  const Wide closest = formula.is_mandelbrot() ? Wide() : stable_distance / pixels;
  const auto all = blas.shadow(power(closest, formula.degree()), c_bound, parting_share);
  const auto shallow = blas.shadow(reference.tolerance(), c_bound, parting_share);
  // An orbit that follows a bounded reference to its end does not escape, whatever its errors.
  if (all.is_whole && orbit.ending == ReferenceOrbit::Ending::open) return {shallow.gain, 1};
  return {all.gain, std::max(all.gain / shallow.gain, Wide(1))};
}

}  // namespace

DeepBounds::DeepBounds(const Reference& reference, Wide spacing, double radius)
    : DeepBounds(
          reference, pixels_within(reference, radius),
          find_gains(reference, reference.formula().is_mandelbrot() ? spacing * radius : Wide(),
                     pixels_within(reference, radius))) {}

DeepBounds::DeepBounds(const Reference& reference, double pixel_count, const Gains& gains)
    : pixels(pixel_count),
      handover_spread(
          fractalfarm::handover_spread(reference.formula().degree(), reference.critical_gain())),
      tracks_spread(handover_spread * pixels > 1) {
  const Formula& formula = reference.formula();
  const double early_ratio = 8.0 * formula.degree();
  // The relative error that a rebase may make, if it makes it once.
  const double allowed = pixel_budget / (early_ratio * pixels);
  const bool rebases_early =
      plain_error * std::max(Wide(reference.critical_gain()), gains.deep) <= allowed;
  rebase_ratio = rebases_early ? early_ratio : 0.5;
  cycle_tolerance = std::min((allowed / gains.total).at_scale(), 0x1p-38);
  bla_budget = {pixel_budget / pixels, 1};
  if (!rebases_early) return;
  bla_budget = {bla_budget.total / gains.deep.at_scale(), (gains.total / gains.deep).at_scale()};
}

}  // namespace fractalfarm
