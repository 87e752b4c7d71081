#include "escape/bla/reference.hpp"

#include "escape/formula/error_bounds.hpp"

namespace fractalfarm {

Reference::Reference(Formula formula, const View& view, ReferenceOrbits orbits, int threads)
    : formula_(std::move(formula)),
      center_(view.center),
      orientation_(view.orientation),
      stretch_((view.spacing / finest_spacing(view)).at_scale()),
      tolerance_(pixel_budget / 32 / (std::max(view.radius(), 256.0) * stretch_)),
      orbits_(std::move(orbits)) {
  for (const ReferenceOrbit& orbit : orbits_) {
    if (formula_.is_power()) {
      power_blas_.emplace_back(PowerSteps{&formula_}, orbit, threads);
      continue;
    }
    HybridSteps steps{&formula_, &orbit, orientation_};
    steps.shadowing = &shadowings_.emplace_back(steps);
    hybrid_blas_.emplace_back(steps, orbit, 1, formula_.phases());
  }
  measure_critical_gain();
  if (formula_.is_power() && formula_.is_mandelbrot()) find_returns();
}

std::int64_t Reference::steps() const {
  std::int64_t steps = 0;
  for (const ReferenceOrbit& orbit : orbits_) steps += orbit.last();
  return steps;
}

double Reference::memory_bytes() const {
  double sum = 0;
  // The points are there twice while they are sent or saved.
  for (const ReferenceOrbit& orbit : orbits_) sum += 2 * static_cast<double>(orbit.points.bytes());
  for (const PowerBlas& table : power_blas_) sum += table.memory_bytes();
  for (const HybridBlas& table : hybrid_blas_) sum += table.memory_bytes();
  return sum;
}

void Reference::measure_critical_gain() {
  using Ending = ReferenceOrbit::Ending;
  for (int phase = 0; phase < formula_.phases(); ++phase) {
    const ReferenceOrbit& orbit = orbits_[phase];
    CriticalGain gain(formula_, phase);
    const bool wants_more = orbit.points.all_of(
        1, orbit.points.size(), [&](const WideComplex& z) { return gain.add(z.at_scale()); });
    const bool has_left = orbit.ending == Ending::escaped || orbit.ending == Ending::returned;
    critical_gain_ = std::max(critical_gain_, gain.value(wants_more && has_left));
  }
}

void Reference::find_returns() {
  PowerPath path(power_blas_[0]);
  for (const std::int64_t index : orbits_[0].close_returns) {
    returns_.push_back({index, path.between(1, index), path.point(index)});
  }
}

}  // namespace fractalfarm
