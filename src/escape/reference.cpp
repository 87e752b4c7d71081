#include "escape/reference.hpp"

namespace fractalfarm {

// A relative error in an offset moves the farthest pixel most. With this tolerance a step moves it
// by 2^-22 of a pixel, which leaves room for thousands of steps that all err the same way.
Reference::Reference(Formula formula, const View& view, ReferenceOrbits orbits)
    : formula_(std::move(formula)),
      center_(view.center),
      tolerance_(0x1p-22 / std::max(view.radius(), 256.0)),
      critical_{std::move(orbits.critical), {}},
      start_{std::move(orbits.start), {}} {
  for (Track* track : {&critical_, &start_}) {
    track->skips = SkipTable(formula_, track->orbit, tolerance_);
  }
  if (formula_.is_mandelbrot() && formula_.is_plain_square()) find_returns();
}

void Reference::find_returns() {
  const ReferenceOrbit& orbit = critical_.orbit;
  std::int64_t closest = -8;
  for (std::int64_t index = 2; index <= orbit.last(); ++index) {
    const WideComplex& z = orbit.points[index];
    const std::int64_t size = z.exponent() + binary_exponent(largest_entry(z.mantissa()));
    if (size >= closest) continue;
    closest = size;
    returns_.push_back({index, critical_.skips.up_to(index)});
  }
}

}  // namespace fractalfarm
