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

/// Adds one light's diffuse and glossy parts, by Blinn's model.
void add_light(const Light& light, float steepness, const Samples& samples, float* diffuse,
               float* gloss) {
  const Floats d;
  const auto each = [&](double value) HWY_ATTR { return hn::Set(d, static_cast<float>(value)); };
  const Point rise = stable::unit(light.height / 360);
  const Point toward = rise.x * stable::unit(light.angle / 360);
  // Half way between the light and the viewer, who is straight above.
  const double half = 1 / std::sqrt(2 + 2 * rise.y);
  for (std::size_t at = 0; at < samples.size(); at += hn::Lanes(d)) {
    const auto x = limited(hn::LoadU(d, &samples.distance_x[at]), each(-1e6), each(1e6));
    const auto y = limited(hn::LoadU(d, &samples.distance_y[at]), each(-1e6), each(1e6));
    const auto square = hn::Max(x * x + y * y, each(1e-30));
    const auto distance = hn::Sqrt(square);
    const auto tilt = each(steepness) / (distance * (distance + each(steepness)));
    const auto upright = each(1) / hn::Sqrt(each(1) + tilt * tilt * square);
    const auto level = tilt * (x * each(toward.x) + y * each(-toward.y));
    hn::StoreU(hn::Max(upright * (level + each(rise.y)), each(0)), d, diffuse + at);
    auto shine = hn::Max(upright * (level + each(1 + rise.y)) * each(half), each(0.3));
    for (int k = 0; k < 6; ++k) shine = shine * shine;
    hn::StoreU(shine * each(light.gloss), d, gloss + at);
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void light_relief(Isa isa, const Relief& relief, const Samples& samples, Rgba* colors) {
  FRACTALFARM_FOR_ISA(isa, light_all)(relief, samples, colors);
}

void shine_lights(Isa isa, float steepness, std::span<const Light> lights, const Samples& samples,
                  Rgba* colors) {
  constexpr float ambient = 0.12F;
  Rgba on_level{};
  for (const Light& light : lights) {
    on_level += light.color.linear() * static_cast<float>(stable::unit(light.height / 360).y);
  }
  const float exposure = (1 - ambient) / std::max({on_level[0], on_level[1], on_level[2], 0.25F});
  Buffer<Rgba> lit(samples.size());
  std::transform(colors, colors + samples.size(), lit.begin(),
                 [](Rgba color) { return color * ambient; });
  Buffer<float> diffuse(samples.size());
  Buffer<float> gloss(samples.size());
  for (const Light& light : lights) {
    FRACTALFARM_FOR_ISA(isa, add_light)(light, steepness, samples, diffuse.data(), gloss.data());
    const Rgba tint = light.color.linear();
    for (std::size_t i = 0; i < samples.size(); ++i) {
      lit[i] += tint * (colors[i] * (exposure * diffuse[i]) + gloss[i]);
    }
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (samples.count[i] < 0) continue;
    colors[i] = lit[i] < 1 ? lit[i] : Rgba{1, 1, 1, 1};
    colors[i][3] = 1;
  }
}

}  // namespace fractalfarm
#endif
