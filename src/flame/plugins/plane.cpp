#include <array>

#include "flame/plugins/families.hpp"

namespace fractalfarm::flame {

/// Those that bend the plane, and the curves that they draw it onto.
constexpr auto plane_family = std::to_array<DeclaredVariation>({
    // A transform gives it another script.
    {"custom", "a = 0, b = 0, c = 0, d = 0", "w * p"},
    {"unpolar", "", "w / (2 * pi) * exp(y) * (sin(x), cos(x))"},
    {"twoface", "", "w * p / if(x > 0, r2, 1)"},
    {"based_log", "base = 2.718281828459045", "w * (rlog(r2) / (2 * rlog(base)), phi)"},
    {"fan2_apo", "x_ = 0, y_ = 0", R"(
blade = pi * (x_^2 + 1e-10), t = rest(theta + y_, blade)
w * r * turn(theta + if(t > blade / 2, -blade, blade) / 2)
)"},
    {"glynnia", "", R"(
d = r + x + 1e-30, side = if(r > 1, 1, -1)
w * if(u1 > 0.5, (side * root(d), -y / root(d)) / root(2), (side * d, y) / root(r * (y^2 + d^2)))
)"},
    {"epispiral", "n = 6, thickness = 0, holes = 1",
     "w * p / r * (if(thickness, thickness * u1, 1) / cos(n * phi) - holes)"},
    {"epispiral_wf", "waves = 4", "w * p / r / (2 * cos(waves * theta))"},
    {"cloverleaf_wf", "filled = 0.85",
     "w * p / r * (sin(2 * theta) + sin(6 * theta) / 4) * if(filled > u1, u2, 1)"},
    {"rose_wf", "amp = 0.5, waves = 4, filled = 0.85",
     "w * p / r * amp * cos(waves * theta) * if(filled > u1, u2, 1)"},
    {"cannabiscurve_wf", "filled = 0.85", R"(
size = (1 + 0.9 * cos(8 * theta)) * (1 + 0.1 * cos(24 * theta)) * (0.9 + 0.1 * cos(200 * theta)) * (1 + sin(theta))
w * (y, -x) / r * size * if(filled > u1, u2, 1)
)"},
    {"bTransform", "rotate = 0, power = 1, move = 0, split = 0", R"(
n = max(power, 1), a = rlog(|p + 1| / |p - 1|) / (2 * n) + move + if(x >= 0, split, -split)
b = (pi - arg(p + 1) - arg((1 - x, y)) + rotate + 2 * pi * floor(u1 * n)) / n
w * (sinh(a), sin(b)) / (cosh(a) - cos(b))
)"},
    {"julian2", "a = 1, b = 0, c = 0, d = 1, e_ = 0, f = 0, power = 2, dist = 1", R"(
q = (a * x + b * y + e_, c * x + d * y + f)
w * rpow(|q|, dist / (2 * power)) * branch(arg(q), power)
)"},
    {"juliaq", "power = 3, divisor = 2",
     "w * rpow(r2, divisor / (2 * power)) * turn(phi * divisor / power) * any_root(power, u1)"},
    {"Juliac", "re = 2, im = 1, dist = 1", R"(
w * exp((dist * rlog(r2) / 2, phi + 2 * pi * rest(floor(u1 * 2^20), re)) * (1 / re, im / 100))
)"},
    {"eJulia", "power = 2", R"(
square = if(power < 0, 1 / r2, r2), s = if(power < 0, x / r2, x)
axis = max((root(square + 1 + 2 * s) + root(square + 1 - 2 * s)) / 2, 1), a = rlog(axis + root(axis^2 - 1)) / power
b = (if(y < 0, -1, 1) * real(acos(clamp(s / axis, -1, 1))) + 2 * pi * floor(u1 * power)) / power
w * cosh((a, b))
)"},
    {"pow_block", "numerator = 3, denominator = 2, root_ = 1, correctn = 1, correctd = 1", R"(
size = rpow(r2, numerator * correctd / (2 * denominator * correctn))
w * size * turn((phi + 2 * pi * root_ * floor(u1 * denominator)) * numerator / denominator)
)"},
    {"swirl3", "shift = 0.5", "w * p * turn(shift * rlog(r))"},
    {"idisc", "", "w * phi / pi * turn(pi / (r + 1))"},
    {"fdisc", "", "w * (phi / pi + 1) / 2 * turn(2 * pi / (r + 1))"},
    {"flipy", "", "w * if(x > 0, conj(p), p)"},
    {"flipcircle", "", "w * if(r2 > w^2, p, conj(p))"},
    {"petal", "", "w * cos(x) * cos(y)^3 * (cos(x)^3, sin(x)^3)"},
    {"tancos", "", "2 * w / r2 * (x * tanh(r2), y * cos(r2))"},
    {"cardioid", "a = 1", "w * root(r2 + sin(a * phi) + 1) * p / r"},
    {"fibonacci", "", "g = log((1 + root(5)) / 2), w / root(5) * (exp(g * p) - exp(-(g, pi) * p))"},
    {"fibonacci2", "sc = 1, sc2 = 1", R"(
g = log((1 + root(5)) / 2), grown(t) = sc * exp((sc2 * real(t), imag(t)))
w / root(5) * (grown(g * p) - grown(-(g, pi) * p))
)"},
    {"stwin", "distort = 1",
     "w * p + (x^2 - y^2) / r2 * sin(0.1 * pi * distort * w * (x + y)) * (1, 1)"},
    {"wdisc", "", "a = pi / (r + 1), w * phi / pi * turn(if(phi > 0, pi - a, a))"},
    {"cylinder2", "", "w * (x / root(x^2 + 1), y)"},
    {"target", "even = 0, odd = 0, size = 1", R"(
t = rlog(r), p * turn(if(mod(abs(if(t < 0, t - size / 2, t)), size) < size / 2, even, odd))
)"},
    {"xheart", "angle = 0, ratio = 0", R"(
q = (4 * x, (6 + 2 * ratio) * y) / (r2 + 4) * turn(pi / 4 + pi * angle / 8), w * if(q > 0, q, conj(q))
)"},
    {"murl", "c = 0, power = 2", R"(
k = if(power == 1, c, c / (power - 1)), w * (k + 1) * p / (1 + k * rpow(r2, power / 2) * turn(power * phi))
)"},
    {"mcarpet", "x_ = 0, y_ = 0, twist = 0, tilt = 0",
     "w * ((x * x_, y * y_) / (r2 / 4 + 1) + (1 - twist * x^2 + y, tilt * x))"},
    {"acosh", "", "w * 2 / pi * if(u1 < 0.5, 1, -1) * acosh(p)"},
    {"acosech", "", "w * 2 / pi * if(u1 < 0.5, 1, -1) * flip(acosh(1 / p))"},
    {"waves2_wf",
     "scalex = 0.25, scaley = 0.5, freqx = 1.5707963267948966, freqy = 0.7853981633974483, "
     "use_cos_x = 1, use_cos_y = 0, dampx = 0, dampy = 0",
     R"(
wave(t, is_cos) = { a = if(is_cos, cos(t), sin(t)), b = if(is_cos, sin(t), cos(t)), a }
w * (exp(dampx) * (x + exp(dampx) * scalex * wave(y * freqx, use_cos_x)),
  exp(dampy) * (y + exp(dampy) * scaley * wave(x * freqy, use_cos_y)))
)"},
    {"waves3_wf",
     "scalex = 0.25, scaley = 0.5, freqx = 1.5707963267948966, freqy = 0.7853981633974483, "
     "use_cos_x = 1, use_cos_y = 0, dampx = 0, dampy = 0",
     R"(
wave(t, is_cos) = { a = if(is_cos, cos(t), sin(t)), b = if(is_cos, sin(t), cos(t)), a^2 }
w * (exp(dampx) * (x + exp(dampx) * scalex * wave(y * freqx, use_cos_x)),
  exp(dampy) * (y + exp(dampy) * scaley * wave(x * freqy, use_cos_y)))
)"},
    {"waves4_wf",
     "scalex = 0.25, scaley = 0.5, freqx = 1.5707963267948966, freqy = 0.7853981633974483, "
     "use_cos_x = 1, use_cos_y = 0, dampx = 0, dampy = 0",
     R"(
wave(t, is_cos) = { a = if(is_cos, cos(t), sin(t)), b = if(is_cos, sin(t), cos(t)), a^2 * b }
w * (exp(dampx) * (x + exp(dampx) * scalex * wave(y * freqx, use_cos_x)),
  exp(dampy) * (y + exp(dampy) * scaley * wave(x * freqy, use_cos_y)))
)"},
    {"waves2b",
     "freqx = 2, freqy = 2, pwx = 1, pwy = 1, scalex = 1, scaleinfx = 1, scaley = 1, scaleinfy = "
     "1, unity = 1, jacok = 0.25",
     R"(
size(t, near, far) = mix(far, near, unity / (unity + t^2))
wave(t, power) = if(t < 0, -1, 1) * rpow(abs(t), power)
w * (p + (size(x, scalex, scaleinfx) * sin(freqx * wave(y, pwx)), size(y, scaley, scaleinfy) * sin(freqy * wave(x, pwy))))
)"},
    {"dc_linear", "offset = 0, angle = 0, scale = 1", R"(
color = frac(abs((real((w * p + if(is_plain, sum, p)) * turn(-angle)) + offset) / scale + 1) / 2)
w * p
)"},
    {"synth",
     "a = 1, mode = 3, power = -2, mix_ = 1, smooth = 0, b = 0, b_type = 0, b_skew = 0, b_frq = "
     "1, b_phs = 0, b_layer = 0, c = 0, c_type = 0, c_skew = 0, c_frq = 1, c_phs = 0, c_layer = "
     "0, d = 0, d_type = 0, d_skew = 0, d_frq = 1, d_phs = 0, d_layer = 0, e_ = 0, e_type = 0, "
     "e_skew = 0, e_frq = 1, e_phs = 0, e_layer = 0, f = 0, f_type = 0, f_skew = 0, f_frq = 1, "
     "f_phs = 0, f_layer = 0",
     R"(
shape(t, type, frq) = if(type == 0, sin(2 * pi * t), if(type == 1, cos(2 * pi * t), if(type == 2, if(t > 0.5, 1, -1),
  if(type == 3, 1 - 2 * t, if(type == 4, if(t > 0.5, 3 - 4 * t, 2 * t - 1), if(type == 5, 8 * (t - 0.5)^2 - 1,
  if(type == 6, 2 * root(t) - 1, { g = cos(2 * pi * (t - 0.5) / frq), if(type == 7, 1 / g - 1, g / (1 - g)) })))))))
add(t, size, type, skew, frq, phs, layer) = if(size, {
  s = frac((phs + t * frq) / (2 * pi)), peak = (1 + skew) / 2
  if (skew), s = 0.5 + (s - peak) / (2 * if(s > peak, 1 - peak, peak)), endif
  v = size * shape(s, type, frq)
  total = if(layer == 0, total + v, if(layer == 1, total * (1 + v), if(layer == 2, max(total, a + v), min(total, a + v))))
}, 0)
wave(t) = {
  total = a
  add(t, b, b_type, b_skew, b_frq, b_phs, b_layer), add(t, c, c_type, c_skew, c_frq, c_phs, c_layer)
  add(t, d, d_type, d_skew, d_frq, d_phs, d_layer), add(t, e_, e_type, e_skew, e_frq, e_phs, e_layer)
  add(t, f, f_type, f_skew, f_frq, f_phs, f_layer), mix(1, total, mix_)
}
eased(t, m) = {
  k = if(m < 1, m, 1 / m), far = max(1 / m, 2 * m)
  inner = t / (k + root(k^2 + (1 - 2 * k) * t) + 1e-30)
  outer = if(m < 1, 1 - root((t - 1) / (far - 1)), m - root((m - 1)^2 + t - 1))
  if(t > far, t, t + (m - 1) * if(t <= 1, inner, outer)^2)
}
times(t, m) = if(smooth, sign(t * m) * eased(abs(t), abs(m)), t * m)
ray(size, t) = times(size, wave(t)) * (sin(t), cos(t))
pair(t) = if(smooth, (1 - mix_) * (sin(t), cos(t)) + (wave(t), wave(t + pi / 2)) - (1, 1), (sin(t) * wave(t), cos(t) * wave(t + pi / 2)))
any = 2 * pi * u1 - pi, size = rpow(r2, power / 2), band = 1 + 0.1 * (u2 + u3 - 1) * power
if (mode == 0), q = ray(rpow(r2, (power + 1) / 2), theta)
elseif (mode == 1), q = ray(r / (r2 / 4 + 1), theta)
elseif (mode == 2), q = (u2 + u3) / 2 * ray(rpow((u2 + u3) / 2, power), any)
elseif (mode == 3), q = ray(rpow((u2 + u3) / 2, -power), any)
elseif (mode == 4), s = 2 * real(asin(2 * u1 - 1)), q = (s / pi, times(band, wave(s)) - 1)
elseif (mode == 5), q = ray(r, theta)
elseif (mode <= 8), q = (if(mode == 7, x, times(x, wave(y))), if(mode == 6, y, times(y, wave(x))))
elseif (mode <= 11), q = p + (if(mode == 10, 0, wave(y) - 1), if(mode == 9, 0, wave(x) - 1))
elseif (mode == 12), q = ray(band, any)
elseif (mode == 13), q = (wave(any) + 0.1 * rpow(u2, power)) * (sin(any), cos(any))
elseif (mode == 15), q = p + (wave(size) - 1) * (y, -x) / r
elseif (mode <= 16), q = size * flip(turn(theta - 1 + wave(size)))
elseif (mode <= 18), q = (if(mode == 17, x, 2 * wave(y) - 2 - x), 2 * wave(x) - 2 - y)
elseif (mode == 19), q = ray(r, theta) / |ray(r, theta)| * rpow(|ray(r, theta)|, (power + 2) / 2)
elseif (mode == 1001), q = (wave(x), wave(y)) - (1, 1) + (1 - mix_) * (sin(x), sin(y))
elseif (mode == 1002), q = pair(size) * p
elseif (mode == 1003), s = pair(theta), q = (real(s) / size, imag(s) * size)
elseif (mode == 1004), q = root(size) * flip(pair(theta / 2 + pi * (u1 < 0.5)))
elseif (mode == 1005), q = pair(pi * size) * theta / pi
elseif (mode == 1006), q = pair(r * (2 - power^2) - 2 * power^2 * trunc((r + power^2) / (2 * power^2))) * theta
else, q = size * (real(pair(x)), y)
endif
w * q
)"},
    {"deltaA", "", "w * cabs(p + 1) / cabs(p - 1) * turn((arg(p - 1) - arg(p + 1)) / 2)"},
    {"funnel", "effect = 8", "w * (tanh(x), tanh(y)) * (1 / cos(y) + trunc(effect) * pi)"},
    {"roundspher", "", "w^2 * p / (1 + r2 * 4 / pi^2)"},
    {"block", "", R"(
across(t) = real(asin(clamp(2 * t / (root(r2 + 1 + 2 * t) + root(r2 + 1 - 2 * t)), -1, 1)))
w * 2 / pi * (across(x), across(y))
)"},
    {"bSwirl", "in = 0, out = 0", R"(
tau = rlog(|p + 1| / |p - 1|) / 2, sigma = pi - arg(p + 1) - arg((1 - x, y)) + tau * out + in / tau
w * (sinh(tau), sin(sigma)) / (cosh(tau) - cos(sigma))
)"},
    {"barycentroid", "a = 1, b = 0, c = 0, d = 1", R"(
s = (d * x - c * y) / (a * d - b * c), t = (a * y - b * x) / (a * d - b * c)
w * (sign(s) * cabs((s, x)), sign(t) * cabs((t, y)))
)"},
    {"y",
     "hypergon = 0, hypergon_n = 4, hypergon_r = 1, star = 0, star_n = 5, star_slope = 2, lituus = "
     "0, "
     "lituus_a = 1, super = 0, super_m = 1, super_n1 = 1, super_n2 = 1, super_n3 = 1",
     R"(
off_middle(n) = abs(rest(abs(phi), 2 * pi / max(trunc(n), 3)) - pi / max(trunc(n), 3))
secant = 1 / cos(off_middle(hypergon_n)), far = root(1 + hypergon_r^2)
rim = hypergon * if(secant >= far, 1, (far - root(far^2 - secant^2)) / secant)
slope = min(star_slope, pi / 2), slope = if(slope > pi / 2 - 1e-6, slope - 0.05, slope)
rim = rim + star * abs(sin(slope) / sin(slope + off_middle(star_n))) + lituus * rpow(phi / pi + 1, -lituus_a)
rim = rim + super * rpow(rpow(abs(cos(phi * super_m / 4)), super_n2) + rpow(abs(sin(phi * super_m / 4)), super_n3), -1 / super_n1)
w * rim^2 * p / r2
)"},
    {"smartshape", "power = 4, roundstr = 0, roundwidth = 1, distortion = 1, compensation = 0", R"(
wedge = 2 * pi / max(power, 2), side = round((phi + pi) / wedge), t = (phi + pi) / wedge - side
if (compensation > 0 && distortion >= 1), t = atan(2 * t * tan(wedge / 2)) / wedge, endif
blunt = rpow(2 * abs(t), roundwidth) * roundstr * wedge / (pi * sin(wedge / 2))
-w * r * rpow(abs(mix(1 / cos(t * wedge), 1, blunt)), distortion) * turn((side + t) * wedge)
)"},
});

std::span<const DeclaredVariation> plane_variations() { return plane_family; }

}  // namespace fractalfarm::flame
