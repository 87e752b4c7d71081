// Sprott's general quadratic map. Its twelve coefficients take the place of c.

#include "escape/formula/shallow_map.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/shallow/quadratic.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "escape/plain/escape_loop-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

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

}  // namespace

void iterate_quadratic(const PlainRun& run, const Offsets& offsets, Escapes& escapes) {
  const double* coefficients = std::get<ShallowMap>(run.formula->map()).parameters.data();
  Lanes lanes;
  if (escapes.derivatives > 0) {
    return run_loop(QuadraticStep<2>{coefficients}, run, &offsets, lanes, escapes);
  }
  run_loop(QuadraticStep<0>{coefficients}, run, &offsets, lanes, escapes);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

extern const ShallowKind quadratic_kind{
    .name = "quadratic",
    .degree = 2,
    .parameter_count = 12,
    .iterate =
        [](const PlainRun& run, const Offsets& offsets, Escapes& escapes) {
          FRACTALFARM_FOR_ISA(run.isa, iterate_quadratic)(run, offsets, escapes);
        },
    .exact_step =
        [](const BigComplex& z, const BigComplex& /*c*/, std::span<const double> coefficients) {
          const auto form = [&](std::size_t first) {
            const auto a = [&](std::size_t k) {
              return BigFloat(coefficients[first + k], z.x.bits());
            };
            return a(0) + z.x * (a(1) + a(2) * z.x + a(3) * z.y) + z.y * (a(4) + a(5) * z.y);
          };
          return BigComplex{form(0), form(6)};
        }};

}  // namespace fractalfarm
#endif
