#include "color/relief.hpp"

#include "core/numbers/stable_math.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "color/relief.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

void light_all(const Relief& relief, const Samples& samples, Rgba* colors) {
  const Floats d;
  const auto each = [&](double value) HWY_ATTR { return hn::Set(d, static_cast<float>(value)); };
  const Point toward = stable::unit(relief.light_degrees / 360);
  const auto steepness = each(relief.steepness);
  const auto one = each(1);
  Buffer<float> gains(samples.size());
  Buffer<float> shines(samples.size());
  for (std::size_t at = 0; at < samples.size(); at += hn::Lanes(d)) {
    const auto x = limited(hn::LoadU(d, &samples.distance_x[at]), each(-1e6), each(1e6));
    const auto y = limited(hn::LoadU(d, &samples.distance_y[at]), each(-1e6), each(1e6));
    const auto square = x * x + y * y;
    const auto distance = hn::Sqrt(square);
    // The slope tends to 1 rather than to a cliff, on which only its direction would show.
    const auto tilt = steepness / (distance * (distance + steepness));
    const auto facing = (one + tilt * (x * each(toward.x) + y * each(-toward.y))) /
                        hn::Sqrt(one + tilt * tilt * square);
    const auto gain =
        hn::IfThenElse(hn::Lt(square, each(1e-30)), one, each(0.12) + each(0.88) * facing);
    const auto over = hn::Max(gain - one, each(0));
    hn::StoreU(gain, d, &gains[at]);
    hn::StoreU(each(1.5) * over * over, d, &shines[at]);
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Rgba lit =
        colors[i] * Rgba{gains[i], gains[i], gains[i], 1} + Rgba{1, 1, 1, 0} * shines[i];
    colors[i] = lit < 1 ? lit : Rgba{1, 1, 1, 1};
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void light_relief(Isa isa, const Relief& relief, const Samples& samples, Rgba* colors) {
  FRACTALFARM_FOR_ISA(isa, light_all)(relief, samples, colors);
}

}  // namespace fractalfarm
#endif
