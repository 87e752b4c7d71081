// The formulas of the variations, in the order of flam3's numbers for them.

#include "flame/kernels/variations.hpp"

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "flame/kernels/variations.cpp"
#include <hwy/foreach_target.h>

#include "flame/kernels/variations-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace reals {

HWY_INLINE Xy swapped(Xy p) { return {p.y, p.x}; }
HWY_INLINE Xy conjugate(Xy p) { return {p.x, -p.y}; }
HWY_INLINE Xy sine(Xy p) { return {sin(p.x) * hyperbola(p.y).x, cos(p.x) * hyperbola(p.y).y}; }
HWY_INLINE Xy cosine(Xy p) { return {cos(p.x) * hyperbola(p.y).x, -sin(p.x) * hyperbola(p.y).y}; }

/// With a sign of -1, the conjugate of the cotangent. The divisor is a sum of squares, so that it
/// keeps its digits near a pole.
HWY_INLINE Xy tangent(Xy p, int sign) {
  const Xy wave = unit(p.x);
  const Xy rise = hyperbola(clamp(p.y, -20, 20));
  return 1 / norm({sign > 0 ? wave.x : wave.y, rise.y}) * Xy{wave.x * wave.y, rise.x * rise.y};
}

/// Swaps the two halves of each blade of a fan.
HWY_INLINE Reals fanned(Reals angle, Reals size, Reals phase) {
  const Reals half = 0.5 * pi * mad(size, size, tiny);
  return angle + pick(fmod(angle + phase, 2 * half) > half, -half, half);
}

/// Opens `count` gaps in the circle.
HWY_INLINE Reals wedged(Reals angle, Reals gap, Reals count) {
  return angle * (1 - 0.5 / pi * gap * count) + gap * floor(0.5 / pi * count * angle + 0.5);
}

HWY_INLINE Reals mirrored_in_tile(Reals t, Reals size) {
  return pick(abs(size) > 0, (2 * floor(t / size) + 1) * size - t, t);
}

/// Puts the cells of both signs on the positive side, by turns.
HWY_INLINE Reals interleaved(Reals t, Reals size) {
  const Reals cell = floor(t / size);
  return t + size * (pick(cell >= 0, 2 * cell, -2 * cell - 1) - cell);
}

HWY_INLINE Reals wrapped(Reals t, Reals bound) {
  return pick(t > bound, fmod(t + bound, 2 * bound) - bound,
              pick(t < -bound, bound - fmod(bound - t, 2 * bound), t));
}

inline constexpr int first_counter = __COUNTER__ + 1;

FRACTALFARM_VARIATION(linear) { return w * z(); }
FRACTALFARM_VARIATION(sinusoidal) { return w * Xy{sin(x), sin(y)}; }
FRACTALFARM_VARIATION(spherical) { return w / (r2() + tiny) * z(); }

FRACTALFARM_VARIATION(swirl) {
  const Xy turn = unit(r2());
  return w * times(z(), {turn.y, turn.x});
}

FRACTALFARM_VARIATION(horseshoe) { return w / (r() + tiny) * times(z(), z()); }
FRACTALFARM_VARIATION(polar) { return w * Xy{theta() * (1 / pi), r() - 1}; }
FRACTALFARM_VARIATION(handkerchief) { return w * r() * Xy{sin(theta() + r()), cos(theta() - r())}; }
FRACTALFARM_VARIATION(heart) { return w * r() * Xy{sin(theta() * r()), -cos(theta() * r())}; }
// It maps each half of the unit disc into itself. The margin is above the error of the angle and of
// the unit vector, so that rounding never carries a point over the rim into the other half.
FRACTALFARM_VARIATION(disc) { return w * ((1 - 1e-6) / pi) * theta() * swapped(unit(pi * r())); }

FRACTALFARM_VARIATION(spiral) {
  const Xy wave = unit(r());
  return w / (r() + tiny) * ((1 / r()) * swapped(z()) + Xy{wave.y, -wave.x});
}

FRACTALFARM_VARIATION(hyperbolic) { return w * Xy{x / (r() * (r() + tiny)), y}; }
FRACTALFARM_VARIATION(diamond) { return w / r() * Xy{x * cos(r()), y * sin(r())}; }

FRACTALFARM_VARIATION(ex) {
  const Reals a = sin(theta() + r());
  const Reals b = cos(theta() - r());
  return w * r() * Xy{a * a * a + b * b * b, a * a * a - b * b * b};
}

FRACTALFARM_VARIATION(julia) {
  return pick(random() < 0.5, w, -w) * sqrt(r()) * unit(0.5 * theta());
}
FRACTALFARM_VARIATION(bent) { return w * Xy{pick(x < 0, 2 * x, x), pick(y < 0, 0.5 * y, y)}; }

FRACTALFARM_VARIATION(waves) {
  const Xy rate{1 / mad(map[4], map[4], tiny), 1 / mad(map[5], map[5], tiny)};
  return w * Xy{x + map[1] * sin(y * rate.x), y + map[3] * sin(x * rate.y)};
}

FRACTALFARM_VARIATION(fisheye) { return 2 * w / (r() + 1) * swapped(z()); }
FRACTALFARM_VARIATION(popcorn) {
  return w * Xy{x + map[4] * sin(tan(3 * y)), y + map[5] * sin(tan(3 * x))};
}
FRACTALFARM_VARIATION(exponential) { return w * exp(x - 1) * unit(pi * y); }
FRACTALFARM_VARIATION(power) { return w * pow(r(), x / r()) / r() * swapped(z()); }
FRACTALFARM_VARIATION(cosine) { return w * cosine({pi * x, y}); }

FRACTALFARM_VARIATION(rings) {
  const Reals gap = mad(map[4], map[4], tiny);
  return w * (fmod(r() + gap, 2 * gap) - gap + r() * (1 - gap)) / r() * swapped(z());
}

FRACTALFARM_VARIATION(fan) { return w * r() * unit(fanned(theta(), map[4], map[5])); }

FRACTALFARM_VARIATION(blob, low = 0, high = 1, waves = 1) {
  return w * (low + 0.5 * (high - low) * (1 + sin(waves * theta()))) * z();
}

FRACTALFARM_VARIATION(pdj, a = 0, b = 0, c = 0, d = 0) {
  return w * Xy{sin(a * y) - cos(b * x), sin(c * x) - cos(d * y)};
}

// A parameter that is named x or y has an underscore here, to tell it from the point.
FRACTALFARM_VARIATION(fan2, x_ = 0, y_ = 0) {
  return w * r() * swapped(unit(fanned(theta(), x_, y_)));
}

FRACTALFARM_VARIATION(rings2, val = 0) {
  const Reals gap = mad(val, val, tiny);
  return w * (fmod(r() + gap, 2 * gap) - gap + r() * (1 - gap)) / r() * z();
}

FRACTALFARM_VARIATION(eyefish) { return 2 * w / (r() + 1) * z(); }
FRACTALFARM_VARIATION(bubble) { return 4 * w / (r2() + 4) * z(); }
FRACTALFARM_VARIATION(cylinder) { return w * Xy{sin(x), y}; }

FRACTALFARM_VARIATION(perspective, angle = 0, dist = 0) {
  const Xy tilt = unit(0.5 * pi * angle);
  return w * dist / (dist - y * tilt.y) * Xy{x, y * tilt.x};
}

FRACTALFARM_VARIATION(noise) {
  const Xy way = random_direction();
  return w * random() * Xy{x * way.x, y * way.y};
}

FRACTALFARM_VARIATION(julian, power = 1, dist = 1) {
  const Reals branch = floor(abs(power) * random());
  return w * pow(r2(), 0.5 * dist / power) * unit((phi() + 2 * pi * branch) * (1 / power));
}

FRACTALFARM_VARIATION(juliascope, power = 1, dist = 1) {
  const Reals branch = floor(abs(power) * random());
  const Reals angle = pick(2 * floor(0.5 * branch) < branch, -phi(), phi());
  return w * pow(r2(), 0.5 * dist / power) * unit((angle + 2 * pi * branch) * (1 / power));
}

FRACTALFARM_VARIATION(blur) {
  const Xy way = random_direction();
  return w * random() * way;
}

FRACTALFARM_VARIATION(gaussian_blur) {
  const Xy way = random_direction();
  return w * random_bell() * way;
}

FRACTALFARM_VARIATION(radial_blur, angle = 0) {
  const Xy zoom_and_spin = w * random_bell() * unit(0.5 * pi * angle);
  return times(z(), unit(zoom_and_spin.y) + Xy{zoom_and_spin.x - 1, 0});
}

FRACTALFARM_VARIATION(pie, slices = 6, rotation = 0, thickness = 0.5) {
  const Reals slice = trunc(random() * slices + 0.5);
  const Xy way = unit(rotation + 2 * pi / slices * (slice + thickness * random()));
  return w * random() * way;
}

FRACTALFARM_VARIATION(ngon, sides = 5, power = 3, circle = 1, corners = 2) {
  const Reals sector = 2 * pi / sides;
  const Reals angle = phi() - sector * floor(phi() / sector);
  const Reals slant = 1 / (cos(pick(angle > 0.5 * sector, angle - sector, angle)) + tiny);
  return w * (corners * (slant - 1) + circle) / (pow(r2(), 0.5 * power) + tiny) * z();
}

FRACTALFARM_VARIATION(curl, c1 = 1, c2 = 0) {
  return w * over(z(), Xy{1, 0} + c1 * z() + c2 * times(z(), z()));
}
FRACTALFARM_VARIATION(rectangles, x_ = 1, y_ = 1) {
  return w * Xy{mirrored_in_tile(x, x_), mirrored_in_tile(y, y_)};
}

FRACTALFARM_VARIATION(arch) {
  const Xy way = unit(pi * w * random());
  return w * way.y * Xy{1, way.y / way.x};
}

FRACTALFARM_VARIATION(tangent) { return w / cos(y) * Xy{sin(x), sin(y)}; }
FRACTALFARM_VARIATION(square) { return w * Xy{random() - 0.5, random() - 0.5}; }

FRACTALFARM_VARIATION(rays) {
  const Xy way = unit(pi * w * random());
  return w * w * way.y / (way.x * (r2() + tiny)) * Xy{cos(x), sin(y)};
}

FRACTALFARM_VARIATION(blade) {
  const Xy way = unit(w * r() * random());
  return w * x * Xy{way.x + way.y, way.x - way.y};
}

FRACTALFARM_VARIATION(secant2) {
  const Reals wave = cos(w * r());
  return w * Xy{x, 1 / wave + pick(wave < 0, 1, -1)};
}

FRACTALFARM_VARIATION(twintrian) {
  const Xy way = unit(w * r() * random());
  const Reals level = pick(abs(way.y) > 0, 2 / std::numbers::ln10 * log(abs(way.y)) + way.x, -30);
  return w * x * Xy{level, level - pi * way.y};
}

FRACTALFARM_VARIATION(cross) {
  const Reals difference = (x - y) * (x + y);
  return w / sqrt(mad(difference, difference, tiny)) * z();
}

FRACTALFARM_VARIATION(disc2, rot = 0, twist = 0) {
  const Reals gain = 1 + twist - clamp(twist, -2 * pi, 2 * pi);
  const Xy shift = gain * (unit(twist) + Xy{-1, 0});
  return w * (1 / pi) * theta() * (swapped(unit(pi * rot * (x + y))) + shift);
}

FRACTALFARM_VARIATION(super_shape, rnd = 0, m = 0, n1 = 1, n2 = 1, n3 = 1, holes = 0) {
  const Xy way = unit(0.25 * (m * phi() + pi));
  const Reals outline = pow(pow(abs(way.x), n2) + pow(abs(way.y), n3), -1 / n1);
  const Reals share = clamp(rnd, 0, 1);
  return w * (share * random() + (1 - share) * r() - holes) * outline / r() * z();
}

FRACTALFARM_VARIATION(flower, petals = 0, holes = 0) {
  return w * (random() - holes) * cos(petals * phi()) / r() * z();
}

FRACTALFARM_VARIATION(conic, eccentricity = 1, holes = 0) {
  return w * (random() - holes) * eccentricity / (r() + eccentricity * x) * z();
}

FRACTALFARM_VARIATION(parabola, height = 0, width = 0) {
  const Xy wave = unit(r());
  return w * Xy{height * wave.y * wave.y * random(), width * wave.x * random()};
}

FRACTALFARM_VARIATION(bent2, x_ = 1, y_ = 1) {
  return w * Xy{pick(x < 0, x * x_, x), pick(y < 0, y * y_, y)};
}

FRACTALFARM_VARIATION(bipolar, shift = 0) {
  const Reals halves = atan2(2 * y, r2() - 1) * (1 / pi) - shift;
  return w * Xy{0.5 / pi * log(r2_from(-1) / r2_from(1)), halves - 2 * round(0.5 * halves)};
}

FRACTALFARM_VARIATION(boarders) {
  const Xy corner{round(x), round(y)};
  const Xy offset{x - corner.x, y - corner.y};
  const Reals push = pick(random() < 0.75, 0.25 / max(abs(offset.x), abs(offset.y)), 0);
  return w * (corner + (0.5 + push) * offset);
}

FRACTALFARM_VARIATION(butterfly) {
  constexpr double size = 4 * std::numbers::inv_sqrtpi * std::numbers::inv_sqrt3;
  return w * size * sqrt(abs(x * y) / (norm({x, 2 * y}) + tiny)) * Xy{x, 2 * y};
}

FRACTALFARM_VARIATION(cell, size = 1) {
  return w * Xy{interleaved(x, size), -interleaved(y, size)};
}

FRACTALFARM_VARIATION(cpow, r_ = 1, i = 0, power = 1) {
  const Xy exponent = times({0.5 * log(r2()), phi()}, {r_ / power, i / power});
  return w * exp(exponent.x) * unit(exponent.y + 2 * pi / power * floor(power * random()));
}

FRACTALFARM_VARIATION(curve, xamp = 0, yamp = 0, xlength = 1, ylength = 1) {
  return w * Xy{x + xamp * exp(y * y * (-1 / max(xlength * xlength, 1e-20))),
                y + yamp * exp(x * x * (-1 / max(ylength * ylength, 1e-20)))};
}

FRACTALFARM_VARIATION(edisc) {
  const Reals axis = half_axis();
  const Reals across = clamp(x / axis, -1, 1);
  const Xy wave = unit(log(axis + sqrt(axis - 1)));
  const Xy height = hyperbola(atan2(sqrt(1 - across * across), across));
  return w / 11.57034632 * Xy{height.x * wave.x, height.y * pick(y > 0, wave.y, -wave.y)};
}

FRACTALFARM_VARIATION(elliptic) {
  const Reals axis = half_axis();
  const Reals across = clamp(x / axis, -1, 1);
  const Reals height = log(axis + sqrt(axis - 1));
  return 2 / pi * w * Xy{atan2(across, sqrt(1 - across * across)), pick(y > 0, height, -height)};
}

FRACTALFARM_VARIATION(escher, beta = 0) {
  const Xy exponent = times({0.5 * log(r2()), phi()}, 0.5 * (unit(beta) + Xy{1, 0}));
  return w * exp(exponent.x) * unit(exponent.y);
}

FRACTALFARM_VARIATION(foci) { return w / (hyperbola(x).x - cos(y)) * Xy{hyperbola(x).y, sin(y)}; }

FRACTALFARM_VARIATION(lazysusan, x_ = 0, y_ = 0, spin = 0, space = 0, twist = 0) {
  const Xy offset{x - x_, y + y_};
  const Reals reach = sqrt(norm(offset));
  const Xy turn = unit(spin + twist * (w - reach));
  const Xy factor{pick(reach < w, turn.x, 1 + space / reach), pick(reach < w, turn.y, 0)};
  return w * times(offset, factor) + Xy{x_, -y_};
}

FRACTALFARM_VARIATION(loonie) {
  return w * pick(r2() < w * w, sqrt(abs(w * w / r2() - 1)), 1) * z();
}

// Its share is added to the point before the other variations see it.
FRACTALFARM_VARIATION(pre_blur) {
  const Xy way = random_direction();
  return w * random_bell() * way;
}

FRACTALFARM_VARIATION(modulus, x_ = 0, y_ = 0) { return w * Xy{wrapped(x, x_), wrapped(y, y_)}; }

FRACTALFARM_VARIATION(oscilloscope, separation = 1, frequency = 3.141592653589793, amplitude = 1,
                      damping = 0) {
  const Reals wave = amplitude * exp(-abs(x) * damping) * cos(2 * pi * frequency * x);
  return w * Xy{x, pick(abs(y) <= wave + separation, -y, y)};
}

FRACTALFARM_VARIATION(polar2) { return w * (1 / pi) * Xy{theta(), 0.5 * log(r2())}; }

FRACTALFARM_VARIATION(popcorn2, x_ = 0, y_ = 0, c = 0) {
  return w * Xy{x + x_ * sin(tan(c * y)), y + y_ * sin(tan(c * x))};
}

FRACTALFARM_VARIATION(scry) { return 1 / (r() * (r2() + 1 / (w + tiny))) * z(); }

FRACTALFARM_VARIATION(separation, x_ = 0, y_ = 0, xinside = 0, yinside = 0) {
  return w * Xy{pick(x > 0, 1, -1) * sqrt(norm({x, x_})) - x * xinside,
                pick(y > 0, 1, -1) * sqrt(norm({y, y_})) - y * yinside};
}

FRACTALFARM_VARIATION(split, xsize = 0, ysize = 0) {
  return w * Xy{pick(cos(pi * ysize * y) >= 0, x, -x), pick(cos(pi * xsize * x) >= 0, y, -y)};
}

FRACTALFARM_VARIATION(splits, x_ = 0, y_ = 0) {
  return w * Xy{x + pick(x >= 0, x_, -x_), y + pick(y >= 0, y_, -y_)};
}

FRACTALFARM_VARIATION(stripes, space = 0, warp = 0) {
  const Reals offset = x - floor(x + 0.5);
  return w * Xy{x - offset * space, y + offset * offset * warp};
}

FRACTALFARM_VARIATION(wedge, angle = 0, hole = 0, count = 1, swirl = 0) {
  return w * (r() + hole) * unit(wedged(phi() + swirl * r(), angle, count));
}

FRACTALFARM_VARIATION(wedge_julia, angle = 0, count = 1, power = 1, dist = 0) {
  const Reals root = (phi() + 2 * pi * floor(abs(power) * random())) * (1 / power);
  return w * pow(r2(), 0.5 * dist / power) * unit(wedged(root, angle, count));
}

FRACTALFARM_VARIATION(wedge_sph, angle = 0, hole = 0, count = 1, swirl = 0) {
  const Reals inverse = 1 / (r() + tiny);
  return w * (inverse + hole) * unit(wedged(phi() + swirl * inverse, angle, count));
}

FRACTALFARM_VARIATION(whorl, inside = 0, outside = 0) {
  return w * times(z(), unit(pick(r() < w, inside, outside) / (w - r())));
}

FRACTALFARM_VARIATION(waves2, scalex = 0, scaley = 0, freqx = 0, freqy = 0) {
  return w * Xy{x + scalex * sin(y * freqx), y + scaley * sin(x * freqy)};
}

// The functions of a complex number.
FRACTALFARM_VARIATION(exp) { return w * exp(x) * unit(y); }
FRACTALFARM_VARIATION(log) { return w * Xy{0.5 * log(r2()), phi()}; }
FRACTALFARM_VARIATION(sin) { return w * sine(z()); }
FRACTALFARM_VARIATION(cos) { return w * cosine(z()); }
FRACTALFARM_VARIATION(tan) { return w * tangent(z(), 1); }
FRACTALFARM_VARIATION(sec) { return w * over({1, 0}, cosine(z())); }
FRACTALFARM_VARIATION(csc) { return w * over({1, 0}, sine(z())); }
FRACTALFARM_VARIATION(cot) { return w * conjugate(tangent(z(), -1)); }
FRACTALFARM_VARIATION(sinh) { return w * swapped(sine(swapped(z()))); }
FRACTALFARM_VARIATION(cosh) { return w * conjugate(cosine(swapped(z()))); }
FRACTALFARM_VARIATION(tanh) { return w * swapped(tangent(swapped(z()), 1)); }
FRACTALFARM_VARIATION(sech) { return w * over({1, 0}, conjugate(cosine(swapped(z())))); }
FRACTALFARM_VARIATION(csch) { return w * over({1, 0}, swapped(sine(swapped(z())))); }

// flam3 has the conjugate of the true function.
FRACTALFARM_VARIATION(coth) { return w * swapped(tangent(swapped(z()), -1)); }

FRACTALFARM_VARIATION(auger, sym = 0, weight = 0.5, freq = 1, scale = 1) {
  return w * Xy{x + sym * weight * (0.5 * scale + abs(x)) * sin(freq * y),
                y + weight * (0.5 * scale + abs(y)) * sin(freq * x)};
}

FRACTALFARM_VARIATION(flux, spread = 0) {
  const Reals size = sqrt(sqrt(r2_from(-w) / r2_from(w)));
  return w * (2 + spread) * size * unit(0.5 * (atan2(y, x - w) - atan2(y, x + w)));
}

FRACTALFARM_VARIATION(mobius, re_a = 0, im_a = 0, re_b = 0, im_b = 0, re_c = 0, im_c = 0, re_d = 0,
                      im_d = 0) {
  return w *
         over(times({re_a, im_a}, z()) + Xy{re_b, im_b}, times({re_c, im_c}, z()) + Xy{re_d, im_d});
}

inline constexpr int variation_count = __COUNTER__ - first_counter;

}  // namespace reals

struct CompiledVariation {
  std::string_view name;
  std::string_view parameters;
  flame::VariationKernel kernel;
};

template <int... Number>
constexpr auto declare_variations(std::integer_sequence<int, Number...> /*all*/) {
  using reals::Numbered;
  return std::array{CompiledVariation{Numbered<Number>::name, Numbered<Number>::declared,
                                      reals::add_variation<Numbered<Number>>}...};
}

constexpr auto declared_variations =
    declare_variations(std::make_integer_sequence<int, reals::variation_count>());

flame::VariationKernel kernel_of(std::size_t variation) {
  return declared_variations.at(variation).kernel;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm::flame {

std::vector<DeclaredVariation> compiled_variations() {
  std::vector<DeclaredVariation> list;
  list.reserve(HWY_NAMESPACE::declared_variations.size());
  for (const auto& declared : HWY_NAMESPACE::declared_variations) {
    list.push_back({declared.name, declared.parameters});
  }
  return list;
}

VariationKernel variation_kernel(Isa isa, std::size_t variation) {
  return FRACTALFARM_FOR_ISA(isa, kernel_of)(variation);
}

}  // namespace fractalfarm::flame
#endif
