#include <array>

#include "flame/plugins/families.hpp"

namespace fractalfarm::flame {

/// Those that repeat a part of the plane, or treat it cell by cell.
constexpr auto tiling_family = std::to_array<DeclaredVariation>({
    {"hypertile", "p_ = 3, q = 7, n = 0",
     "s = tile_step(p_, q) * turn(2 * pi * n / p_), w * (p + conj(s)) / (s * p + 1)"},
    {"hypertile1", "p_ = 3, q = 7",
     "s = tile_step(p_, q) * any_root(p_, u1), w * (p + conj(s)) / (s * p + 1)"},
    {"hypertile2", "p_ = 3, q = 7",
     "s = tile_step(p_, q), w * any_root(p_, u1) * (p + s) / (s * p + 1)"},
    {"hypertile3D2", "p_ = 3, q = 7", R"(
s = tile_step(p_, q), ball = r2 + z^2, size = w / (s^2 * ball + 2 * s * x + 1)
height = size * z * (1 - s^2)
size * any_root(p_, u1) * (x * (1 + s^2) + s * (ball + 1), y * (1 - s^2))
)"},
    {"hypershift", "shift = 0.01",
     "q = p / (r2 + 1e-30) + shift, replaces = 1, w * (1 - shift^2) * q / |q| + shift"},
    {"hypershift2", "p_ = 3, q = 7", R"(
a = pi / p_, b = pi / q, shift = cos(a + b) / root(1 - sin(a)^2 - sin(b)^2), ratio = cos(a) / sin(b)
t = p / ((r2 + 1e-30) * (ratio - 1) / root(ratio^2 - 1)) + shift, size = w * (1 - shift^2) / |t|
height = z * size, replaces = 1, (size * t + shift) * turn((2 * floor(u1 * p_) + 1) * a)
)"},
    {"tile_hlp", "width = 1", R"(
t = x / width, wave = cos(pi * if(t > 0, t - trunc(t), t + trunc(t)))
w * (p + if(wave < 2 * u1 - 1, if(t > 0, -width, width), 0))
)"},
    {"tile_log", "spread = 1",
     "w * (p + real(round(rlog(u1 + 1e-9) * if(u2 < 0.5, spread, -spread))))"},
    {"bwraps", "cellsize = 1, space = 0, gain = 1, inner_twist = 0, outer_twist = 0", R"(
rim = cellsize / (2 + 2 * space^2), g = gain^2 + 1e-6, most = if(g * rim > 2, 1, g * rim / ((g * rim)^2 / 4 + 1))
middle = cell_middle(cellsize), d = g * (p - middle), d = d * rim / most / (|d| / 4 + 1)
if (inner_twist || outer_twist), d = d * turn(-mix(inner_twist, outer_twist, |d| / rim^2)), endif
w * if(cellsize == 0 || |p - middle| > rim^2, p, middle + d)
)"},
    {"gnarly", "cellsize = 1, twist = 1", R"(
middle = cell_middle(cellsize), share = 4 * |p - middle| / cellsize^2
w * if(cellsize == 0 || share > 1, p, middle + (p - middle) * turn(-twist * rlog(share)))
)"},
    {"boarders2", "c = 0.5, left = 0.5, right = 0.5", R"(
middle = round(p), d = p - middle, side = max(abs(real(d)), abs(imag(d))) + 1e-30
w * (middle + abs(c) * d * if(u1 >= abs(c) * (1 + abs(right)), 1, 1 + abs(left) / side))
)"},
    {"shredlin", "xdistance = 1, xwidth = 0.5, ydistance = 1, ywidth = 0.5", R"(
shred(t, size, kept) = size * (mix(trunc(t / size), t / size, kept) + (0.5 - (t < 0)) * (1 - kept))
w * (shred(x, xdistance, xwidth), shred(y, ydistance, ywidth))
)"},
    {"hexes", "cellsize = 1, power = 1, rotate = 0.166, scale = 1", R"(
grid = cellsize * (3, root(3)), at = (x / real(grid), y / imag(grid))
scaled(t) = (real(t) * real(grid), imag(t) * imag(grid))
a = scaled(round(at)), b = scaled(floor(at) + (0.5, 0.5)), middle = if(|p - a| < |p - b|, a, b)
out(t) = max(2 * abs(imag(t)), root(3) * abs(real(t)) + abs(imag(t))) / (root(3) * abs(cellsize))
d = (p - middle) * turn(-2 * pi * rotate), first = out(p - middle), second = out(d)
share = clamp((max(first, second) - 0.5) / 0.3, 0, 1)
w * (middle + d * scale * rpow(first, power) * mix(1 / first, 1 / second, share))
)"},
    {"crackle", "cellsize = 1, power = 0.2, distort = 0, scale = 1, z_ = 0", R"(
q = ((u1 + u2) / 2 + (u3 - 0.5) / 4) * turn(2 * pi * u4) * 2 / abs(cellsize)
scatter(t) = frac(43758.5453 * t) - frac(22578.1459 * t)
seed(k) = if(distort, k + 0.6 * distort * scatter(turn(real((k + z_) * (12.9898, 78.233)) + 1)), k)
home = floor(q), least = 1e9, far = -1e9
try(k) = { s = seed(home + k), if (|q - s| < least), least = |q - s|, best = home + k, middle = s, endif }
try(0), try(1), try(-1), try(i), try(-i), try(1 + i), try(1 - i), try(i - 1), try(-1 - i)
wall(k) = { s = seed(best + k) - middle, far = max(far, 2 * real((q - middle) * conj(s)) / |s|) }
wall(1), wall(-1), wall(i), wall(-i), wall(1 + i), wall(1 - i), wall(i - 1), wall(-1 - i)
w * abs(cellsize) / 2 * (middle + (q - middle) * scale * rpow(abs(far), power) / far)
)"},
    {"mirror_x", "", "height = z, replaces = 1, (if(u1 < 0.5, x, -x), y)"},
    {"mirror_y", "", "height = z, replaces = 1, (x, if(u1 < 0.5, y, -y))"},
    {"point_symmetry_wf", "centre_x = 0.25, centre_y = 0.5, order = 3, colorshift = 0", R"(
k = floor(u1 * order), middle = (centre_x, centre_y)
if (colorshift), color = rest(color + k * colorshift, 1), endif
middle + w * (p - middle) * turn(-2 * pi * k / order)
)"},
    {"axis_symmetry_wf", "axis = 0, centre_x = 0.25, centre_y = 0.5, centre_z = 0.5, rotation = 30",
     R"(
side = if(u1 < 0.5, 1, -1), middle = (centre_x, centre_y), d = p - middle, spin = turn(-side * rotation * pi / 180)
if (axis == 0)
  height = z, middle + (side * (real(d) + w / 2), imag(d)) * spin
elseif (axis == 1)
  height = z, middle + (real(d), side * (imag(d) + w / 2)) * spin
else
  t = (real(d), side * (z - centre_z + w / 2)) * spin, height = centre_z + imag(t), (centre_x + real(t), y)
endif
)"},
    {"kaleidoscope", "pull = 0, rotate = 1, line_up = 1, x_ = 0, y_ = 0, angle = 45", R"(
(rotate * x * cos(angle) - y * sin(angle) + line_up + x_,
  rotate * y * cos(angle) + x * sin(angle) + if(y > 0, pull + line_up + y_, -pull - line_up))
)"},
    // The hash is the usual one for whole numbers, modulo 2^31. Its first step, k xor 2^13 k, is
    // right for the cells within 30 of the origin; further out the sites are other random ones.
    {"Voron", "K = 0.99, Step = 0.25, Num = 1, XSeed = 3, YSeed = 7", R"(
times(a, b) = mod(mod(floor(a / 2^16) * b, 2^15) * 2^16 + mod(a, 2^16) * b, 2^31)
hash(k_) = {
  h = mod(if(k_ < 0, -8191 * k_, 8193 * k_), 2^31)
  mod(times(h, mod(times(h, h) * 15731 + 789221, 2^31)) + 1376312589, 2^31) / (2^31 - 1)
}
site(best, n, l) = {
  q = Step * (n + (hash(l + real(n * (64, -15)) + trunc(XSeed)), hash(l + real(n * (21, -33)) + trunc(YSeed))))
  if(l < Num && (l == 0 || l <= trunc(Num) * hash(real(n * (19, -257)) + trunc(XSeed))) && |p - q| < |p - best|, q, best)
}
five(best, n, l) = if(l < Num, site(site(site(site(site(best, n, l), n, l + 1), n, l + 2), n, l + 3), n, l + 4), best)
cell(best, n) = five(five(five(five(five(best, n, 0), n, 5), n, 10), n, 15), n, 20)
column(best, n) = cell(cell(cell(best, n - (0, 1)), n), n + (0, 1))
own = floor(p / Step)
w * mix(column(column(column(1e30, own - 1), own), own + 1), p, K)
)"},
});

std::span<const DeclaredVariation> tiling_variations() { return tiling_family; }

}  // namespace fractalfarm::flame
