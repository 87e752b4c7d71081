#include <array>

#include "flame/plugins/families.hpp"

namespace fractalfarm::flame {

/// Those that scatter a point, or make a shape from nothing.
constexpr auto blur_family = std::to_array<DeclaredVariation>({
    {"sineblur", "power = 1", "w * real(acos(2 * rpow(u1, power) - 1)) / pi * turn(2 * pi * u2)"},
    {"sphereblur", "power = 1", R"(
size = w * rpow(real(acos(2 * rpow(u1, power) - 1)) / pi, 2 / 3), up = 2 * u2 - 1
height = size * up, size * root(1 - up^2) * turn(2 * pi * u3)
)"},
    {"circleblur", "", "w * root(u1) * turn(2 * pi * u2)"},
    {"blur_circle", "", "w * root(u1) * turn(2 * pi * u2)"},
    {"blur_square", "", "w * (2 * u1 - 1, 2 * u2 - 1)"},
    {"blur3D", "",
     "size = w * bell, height = size * cos(pi * u5), size * sin(pi * u5) * turn(2 * pi * u6)"},
    {"blur_heart", "p_ = 0.5, a = -0.6, b = 0.7", R"(
s = 2 * u1 - 1, t = 2 * u2 - 1
rim = (a * rpow(abs(s), p_) + if(t < 0, -b, b) * root(1 - s^2) - a) / (abs(a) + abs(b))
w * (s, if(t < 0, max(t, rim), min(t, rim)))
)"},
    {"gaussian", "", "p + w * bell * turn(2 * pi * u5)"},
    {"blur_linear", "length = 0, angle = 0", "w * (p + length * u1 * turn(angle))"},
    {"blur_zoom", "length = 0, x_ = 0, y_ = 0",
     "w * ((p - (x_, -y_)) * (1 + length * u1) + (x_, -y_))"},
    {"blur_pixelize", "size = 0.1, scale = 1",
     "w * size * (floor(p / size) + scale * (u1 - 0.5, u2 - 0.5) + (0.5, 0.5))"},
    {"rblur", "strength = 1, offset = 1, center_x = 0, center_y = 0", R"(
w * (p + strength * max(cabs(p - (center_x, center_y)) - offset, 0) * (2 * u1 - 1, 2 * u2 - 1))
)"},
    {"falloff2",
     "scatter = 1, mindist = 0.5, mul_x = 1, mul_y = 1, mul_z = 0, mul_c = 0, x0 = 0, y0 = 0, z0 "
     "= 0, invert = 0, type = 0",
     R"(
away = root(|p - (x0, y0)| + (z - z0)^2), kind = trunc(type)
reach = max((if(invert, max(1 - away, 0), away) - mindist) * 0.04 * scatter, 0)
jitter(reach, kind, mul_x, mul_y, mul_z, mul_c)
)"},
    {"falloff3",
     "blur_type = 0, blur_shape = 0, blur_strength = 1, min_distance = 0.5, invert_distance = 0, "
     "mul_x = 1, mul_y = 1, mul_z = 0, mul_c = 0, center_x = 0, center_y = 0, center_z = 0, "
     "alpha = 0",
     R"(
d = abs(p - (center_x, center_y)), up = abs(z - center_z)
away = if(blur_shape, max(max(real(d), imag(d)), up), root(|d| + up^2))
reach = max((if(invert_distance, max(1 - away, 0), away) - min_distance) * 0.04 * blur_strength, 0)
eased(t) = if(t == 0, 0, sign(t) * (e + rlog(abs(t) * e)) / 4)
spread(u) = sign(u - 0.5) * rlog((abs(u - 0.5) + 1) * e) / e * mix(reach, eased(reach), alpha)
if (blur_type < 2)
  jitter(reach, 2 - blur_type, mul_x, mul_y, mul_z, mul_c)
else
  height = w * (z + eased(mul_z) * spread(u3))
  w * (p + (eased(mul_x) * spread(u1), eased(mul_y) * spread(u2)))
endif
)"},
    {"waffle", "slices = 6, xthickness = 0.5, ythickness = 0.5, rotation = 0", R"(
kind = floor(5 * u1), a = floor(slices * u2), b = floor(slices * u3)
s = if(kind == 0, u4 * xthickness, if(kind == 2, xthickness, if(kind == 4, mix(xthickness, 1, u4), u4)))
t = if(kind == 0, u5 * ythickness, if(kind == 1, ythickness, if(kind == 3, mix(ythickness, 1, u5), u5)))
w * turn(-rotation) * (a + s, b + t) / slices
)"},
    // A polygon. Its stripes are evenly filled here.
    {"nBlur",
     "numEdges = 3, numStripes = 0, ratioStripes = 1, ratioHole = 0, circumCircle = 0, "
     "adjustToLinear = 1, equalBlur = 1, exactCalc = 0, highlightEdges = 1",
     R"(
n = max(trunc(numEdges), 3), wedge = 2 * pi / n, is_exact = exactCalc && !circumCircle
slant = if(numStripes < 0, 7.5, 13) / n^1.3 * if(circumCircle, 0.1, max(highlightEdges, 0.1))
t = if(is_exact, u1, 0.5 - atan(slant * (u1 - 0.5)) / (2 * atan(slant / 2)))
if (numStripes)
  m = abs(numStripes), shift = (numStripes < 0) / 2, place = t * m + shift, middle = round(place)
  t = (middle + (place - middle) * if(numStripes < 0, 2 - ratioStripes, ratioStripes) / 2 - shift) / m
endif
edge = cos(wedge / 2) / cos((t - 0.5) * wedge), outer = if(circumCircle || is_exact, 1, edge)
size = outer * if(equalBlur, root(u3), u3), hole = ratioHole * edge
if (is_exact)
  rejected = size < hole || size > edge
else
  size = if(size < hole, mix(hole, outer, if(equalBlur, root(u4), u4)), size)
endif
span = if(adjustToLinear, sin(wedge / 2 * if(mod(n, 4), floor(n / 2), n / 2 - 1)), 1)
w / span * size * flip(turn((t + floor(n * u2)) * wedge)) * turn(wedge / 2)
)"},
    {"CircleRand", "Sc = 1, Dens = 0.5, X_ = 10, Y_ = 10, Seed = 0", R"(
q = (X_ * (1 - 2 * u1), Y_ * (1 - 2 * u2)), cell = floor(q / (2 * Sc))
rejected = noise(cell + Seed) > Dens || cabs(q / Sc - 2 * cell - (1, 1)) > 0.3 + 0.7 * noise(cell + (10, 3))
w * q
)"},
    {"depth_sine2", "power = 1, blur = 1, radius = 1, x0 = 0, y0 = 0, mulx = 1, muly = 1, exp_ = 1",
     R"(
away = cabs(((x - x0) / mulx, (y - y0) / muly)) - radius, size = real(acos(2 * rpow(u1, power) - 1)) / pi
w * (p + if(away > 0, size * blur / 10 * rpow(away, exp_), 0) * turn(2 * pi * u2))
)"},
    {"Lissajous",
     "tmin = -3.141592653589793, tmax = 3.141592653589793, a = 3, b = 2, c = 0, d = 0, e_ = 0",
     R"(
t = mix(tmin, tmax, u1)
w * ((sin(a * t + d), sin(b * t)) + (c * t + e_ * (u2 - 0.5)) * (1, 1))
)"},
    {"coth_spiral", "a = 4",
     "t = 2 * pi * (u1 - 0.5), w * (-sinh(t), sin(a * t)) / (cos(a * t) - cosh(t))"},
    {"tanh_spiral", "a = 4",
     "t = 2 * pi * (u1 - 0.5), w * (sinh(t), sin(a * t)) / (cos(a * t) + cosh(t))"},
    {"spirograph", "a = 3, b = 2, d = 0, tmin = -1, tmax = 1, ymin = -1, ymax = 1, c1 = 0, c2 = 0",
     R"(
t = mix(tmin, tmax, u1), wheel = turn((a + b) / b * t)
w * ((a + b + d) * turn(t) - (c1 * real(wheel), c2 * imag(wheel)) + mix(ymin, ymax, u2) * (1, 1))
)"},
    {"falloff",
     "scatter = 1, mindist = 0.5, mul_x = 1, mul_y = 1, mul_z = 0, x0 = 0, y0 = 0, z0 = 0, invert "
     "= 0, type = 0, boxpow = 2",
     R"(
away = root(|p - (x0, y0)| + (z - z0)^2), box = 0.1
reach = max((if(invert, max(1 - away, 0), away) - mindist) * 0.04 * scatter, 0), box = box + min(reach, 0.9)
boxed(t, share, u) = w * mix(t, floor(t / box) + box * (u - 0.5), share) + share * (u - 0.5)^trunc(boxpow) / box
if (type < 1)
  jitter(reach, 0, mul_x, mul_y, mul_z, 0)
elseif (type < 2)
  lifted = w * (away + mul_x * (u1 - 0.5) * reach) * turn(real(asin(clamp(z / away, -1, 1))) + mul_z * (u3 - 0.5) * reach)
  height = imag(lifted), real(lifted) * turn(phi + mul_y * (u2 - 0.5) * reach)
else
  height = boxed(z, mul_z * reach, u3), (boxed(x, mul_x * reach, u1), boxed(y, mul_y * reach, u2))
endif
)"},
    {"depth_blur2",
     "power = 5, range = 0.401623, blur = 1, radius = 1, x0 = 0, y0 = 0, mulx = 1, muly = 1, exp_ "
     "= 1",
     R"(
away = cabs(((x - x0) / mulx, (y - y0) / muly)) - radius, half = floor(2 * power * u1)
edge = mix(1, range * turn(if(mod(half, 2), pi, -pi) / power), 2 * power * u1 - half)
star = edge * root(u2) * turn(2 * pi * floor(half / 2) / power - pi / 2)
w * (p + if(away > 0, star * blur / 10 * rpow(away, exp_), 0))
)"},
});

std::span<const DeclaredVariation> blur_variations() { return blur_family; }

}  // namespace fractalfarm::flame
