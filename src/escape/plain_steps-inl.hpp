// Chooses the step of a formula for the plain kernel. Included once for each Highway target.
#if defined(FRACTALFARM_ESCAPE_PLAIN_STEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_ESCAPE_PLAIN_STEPS_INL
#undef FRACTALFARM_ESCAPE_PLAIN_STEPS_INL
#else
#define FRACTALFARM_ESCAPE_PLAIN_STEPS_INL
#endif

#include "escape/formula.hpp"
#include "escape/hybrid_steps-inl.hpp"
#include "escape/power_map-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

// A step is a function object that moves a State. It says how many derivatives it carries, how many
// vectors hide its latency, and whether an orbit that has left the escape radius can return.
// `c_step` is the change of c for each unit of offset.

/// x <- a + bx + cx^2 + dxy + ey + fy^2, and y likewise from the next six coefficients.
template <int Count>
struct QuadraticStep {
  static constexpr int derivatives = Count;
  static constexpr int ways = 4;
  static constexpr bool can_return = true;

  const double* coefficients;

  HWY_INLINE void operator()(State<Count>& s) const {
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = {slope(coefficients, s.z, s.dz[k]), slope(coefficients + 6, s.z, s.dz[k])};
    }
    s.z = {quadratic_form(coefficients, s.z), quadratic_form(coefficients + 6, s.z)};
  }

  static HWY_INLINE Vector slope(const double* a, Pair z, Pair dz) {
    const Vector by_x = fused(all(2 * a[2]), z.x, fused(all(a[3]), z.y, all(a[1])));
    const Vector by_y = fused(all(2 * a[5]), z.y, fused(all(a[3]), z.x, all(a[4])));
    return fused(by_x, dz.x, by_y * dz.y);
  }
};

/// Takes one step with every vector of a group. Only a hybrid uses `round`.
template <class Step, class Orbits, std::size_t Ways>
HWY_INLINE void step_group(const Step& step, std::array<Orbits, Ways>& group,
                           Round<std::array<Orbits, Ways>>& round) {
  if constexpr (std::is_invocable_v<Step, Orbits&>) {
#pragma GCC unroll 6
    for (Orbits& orbits : group) step(orbits);
  } else {
    step.take_line(group, round);
  }
}

/// Calls `run(step)` with the step of `formula`.
template <class Run>
void with_step(const Formula& formula, bool derivatives, double c_step, Run run) {
  if (formula.family == Formula::Family::quadratic) {
    const double* coefficients = formula.coefficients.data();
    return derivatives ? run(QuadraticStep<2>{coefficients}) : run(QuadraticStep<0>{coefficients});
  }
  if (const Hybrid* hybrid = formula.hybrid.get()) {
    if (derivatives) return run(HybridStep<2>(*hybrid, c_step));
    return ShipStep::serves(*hybrid) ? run(ShipStep()) : run(HybridStep<0>(*hybrid, c_step));
  }
  if (formula.is_plain_square()) {
    return derivatives ? run(SquareStep<false, 1>{c_step}) : run(SquareStep<false, 0>{c_step});
  }
  if (formula.map.power == 2) {
    return derivatives ? run(SquareStep<true, 2>{c_step}) : run(SquareStep<true, 0>{c_step});
  }
  if (formula.map.power == 3 && !formula.map.conjugate) {
    return derivatives ? run(CubeStep<1>{c_step}) : run(CubeStep<0>{c_step});
  }
  const auto power = static_cast<unsigned>(formula.map.power);
  const double sign = formula.map.conjugate ? -1 : 1;
  if (!derivatives) return run(PowerStep<0>{c_step, power, sign});
  return formula.map.conjugate ? run(PowerStep<2>{c_step, power, sign})
                               : run(PowerStep<1>{c_step, power, sign});
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
