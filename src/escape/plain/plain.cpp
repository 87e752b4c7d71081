#include "escape/plain/plain.hpp"

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/plain/plain.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "escape/plain/hybrid_steps-inl.hpp"
#include "escape/plain/power_steps-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

/// Chooses the step of a power or a hybrid.
void iterate(const PlainRun& run, const Offsets* offsets, Lanes& lanes, Escapes& escapes) {
  const auto take = [&](const auto& step)
                        HWY_ATTR { run_loop(step, run, offsets, lanes, escapes); };
  const bool derivatives = escapes.derivatives > 0;
  const double c_step = run.c_step();
  if (const auto* hybrid = std::get_if<Hybrid>(&run.formula->map())) {
    if (derivatives) return take(HybridStep<2>(*hybrid, c_step));
    return ShipStep::serves(*hybrid) ? take(ShipStep()) : take(HybridStep<0>(*hybrid, c_step));
  }
  const auto [power, conjugate] = run.formula->power_map();
  if (power == 2 && !conjugate) {
    return derivatives ? take(SquareStep<false, 1>{c_step}) : take(SquareStep<false, 0>{c_step});
  }
  if (power == 2) {
    return derivatives ? take(SquareStep<true, 2>{c_step}) : take(SquareStep<true, 0>{c_step});
  }
  if (power == 3 && !conjugate) {
    return derivatives ? take(CubeStep<1>{c_step}) : take(CubeStep<0>{c_step});
  }
  const auto exponent = static_cast<unsigned>(power);
  const double sign = conjugate ? -1 : 1;
  if (!derivatives) return take(PowerStep<0>{c_step, exponent, sign});
  return conjugate ? take(PowerStep<2>{c_step, exponent, sign})
                   : take(PowerStep<1>{c_step, exponent, sign});
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void iterate_points(const PlainRun& run, const Offsets& offsets, Escapes& escapes) {
  if (const auto* shallow = std::get_if<ShallowMap>(&run.formula->map())) {
    return shallow->kind->iterate(run, offsets, escapes);
  }
  Lanes lanes;
  FRACTALFARM_FOR_ISA(run.isa, iterate)(run, &offsets, lanes, escapes);
}

void iterate_lanes(const PlainRun& run, Lanes& lanes, Escapes& escapes) {
  FRACTALFARM_FOR_ISA(run.isa, iterate)(run, nullptr, lanes, escapes);
}

}  // namespace fractalfarm
#endif
