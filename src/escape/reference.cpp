#include "escape/reference.hpp"

#include "escape/error_bounds.hpp"

namespace fractalfarm {

Reference::Reference(Formula formula, const View& view, ReferenceOrbits orbits, int threads)
    : formula_(std::move(formula)),
      center_(view.center),
      orientation_(view.orientation),
      stretch_((view.spacing / finest_spacing(view)).at_scale()),
      tolerance_(pixel_budget / 32 / (std::max(view.radius(), 256.0) * stretch_)),
      critical_(formula_, std::move(orbits.critical), threads),
      start_(formula_, std::move(orbits.start), threads) {
  if (formula_.hybrid) {
    adopt_hybrid(std::move(orbits.hybrid));
    return;
  }
  measure_critical_gain();
  if (formula_.is_mandelbrot()) find_returns();
}

void Reference::adopt_hybrid(std::vector<HybridOrbit> orbits) {
  for (HybridOrbit& orbit : orbits) {
    if (std::ssize(hybrid_paths_) < formula_.phases()) {
      CriticalGain gain(formula_, orbit.phase);
      const bool wants_more =
          std::all_of(orbit.points.begin() + 1, orbit.points.end(),
                      [&](const WideComplex& z) { return gain.add(z.at_scale()); });
      critical_gain_ = std::max(
          critical_gain_, gain.value(wants_more && orbit.ending != ReferenceOrbit::Ending::open));
    }
    hybrid_paths_.emplace_back(formula_, std::move(orbit), orientation_);
  }
}

std::int64_t Reference::steps() const {
  std::int64_t steps = 0;
  for (const OrbitWithBlas* path : {&critical_, &start_}) {
    steps += std::max<std::int64_t>(path->orbit.last(), 0);
  }
  for (const HybridPath& path : hybrid_paths_) steps += path.orbit().last();
  return steps;
}

double Reference::memory_bytes() const {
  if (formula_.hybrid) return HybridOrbit::bytes_per_step * static_cast<double>(steps());
  double sum = 0;
  for (const OrbitWithBlas* path : {&critical_, &start_}) {
    // The points are there twice while they are sent or saved.
    sum += 2 * static_cast<double>(path->orbit.points.bytes()) + path->blas.memory_bytes();
  }
  return sum;
}

void Reference::measure_critical_gain() {
  using Ending = ReferenceOrbit::Ending;
  const ReferenceOrbit& orbit = critical_.orbit;
  CriticalGain gain(formula_);
  const bool wants_more = orbit.points.all_of(
      1, orbit.points.size(), [&](const WideComplex& z) { return gain.add(z.at_scale()); });
  critical_gain_ = gain.value(
      wants_more && (orbit.ending == Ending::escaped || orbit.ending == Ending::returned));
}

void Reference::find_returns() {
  BlaTable::Reader reader(critical_.blas);
  for (const std::int64_t index : critical_.orbit.close_returns) {
    returns_.push_back({index, reader.between(1, index), reader.point(index)});
  }
}

}  // namespace fractalfarm
