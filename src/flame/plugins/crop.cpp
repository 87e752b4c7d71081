#include <array>

#include "flame/plugins/families.hpp"

namespace fractalfarm::flame {

/// Those that move what lies outside a shape onto it, or into it.
constexpr auto crop_family = std::to_array<DeclaredVariation>({
    {"crop", "left = -1, top = -1, right = 1, bottom = 1, scatter_area = 0, zero = 0", R"(
held(t, a, b, u) = {
  low = min(a, b), high = max(a, b), inward = u * scatter_area * (high - low) / 2
  if(t < low, low + inward, if(t > high, high - inward, t))
}
q = (held(x, left, right, u1), held(y, top, bottom, u2))
w * if(zero && q != p, 0, q)
)"},
    {"circlecrop", "radius = 1, x_ = 0, y_ = 0, scatter_area = 0, zero = 1", R"(
d = p - (x_, y_), is_out = |d| > radius^2 || radius < 0, height = if(is_plain, w * z, z), replaces = is_out && zero
if(replaces, 0, (x_, y_) + w * if(is_out, d / cabs(d) * (radius + u1 * clamp(scatter_area, -1, 1) / 2), d))
)"},
    {"cropn", "power = 5, radius = 1, scatterdist = 0, zero = 0", R"(
wedge = 2 * pi / max(abs(power), 2), rim = radius / cos(wedge * abs(frac((phi + pi) / wedge + 0.5) - 0.5))
w * if((r > rim) != (power > 0), p, if(zero == 1, 0, p / r * (rim + u1 * scatterdist / 2)))
)"},
    {"bcircle", "scale = 1, borderwidth = 0", R"(
w * if(r * abs(scale) <= 1, p * scale, if(borderwidth, sign(scale) * p / r * (1 + abs(borderwidth) * u1 / 5), 0))
)"},
    {"smartcrop",
     "power = 4, radius = 1, roundstr = 0, roundwidth = 1, distortion = 1, edge = 0, scatter = "
     "0, offset = 0, rotation = 0, cropmode = 1, static = 1",
     R"(
q = if(static > 1, p, mapped), angle = arg(q), size = cabs(q), n = abs(power), fray = edge * (u1 - 0.5)
if (n < 2)
  is_out = 2 * frac(angle / (2 * pi) + fray) > n
  t = u2 * scatter + offset + fray, moved = size * turn(pi * if(u3 < 0.5, n + t, -t))
else
  t = abs(frac((angle + pi) * n / (2 * pi) + 0.5) - 0.5)
  blunt = rpow(2 * t, roundwidth) * roundstr * 2 / (n * sin(pi / n))
  rim = rpow(abs(mix(1 / cos(2 * pi * t / n), 1, blunt)), distortion), is_out = size > rim * (abs(radius) + fray)
  moved = if(cropmode == -1, size, rim * (abs(radius) + fray + u2 * scatter + offset)) * turn(angle + rotation * 2 * pi / n)
  if (cropmode == 0), moved = 0, endif
endif
is_cut = is_out == ((power > 0) == (radius > 0)), rejected = is_cut && cropmode == 2
height = w * z
if(is_cut, w * moved + if(static > 1 || static == -1, 0, p), w * if(static == 3, mapped, q) + if(static > 0, 0, p))
)"},
    {"GlynnSim1",
     "radius = 1, radius1 = 0.1, phi1 = 0, thickness = 0.1, contrast = 1.5, pow_ = 0.5", R"(
middle = radius * turn(phi1 * pi / 180), q = glynn(radius, contrast, abs(pow_))
w * if(r < radius || |q - middle| < radius1^2, middle + radius1 * mix(thickness, 1, u2) * turn(2 * pi * u3), q)
)"},
    {"GlynnSim2", "radius = 1, thickness = 0.1, contrast = 0.5, pow_ = 1.5, Phi1 = 0, Phi2 = 360",
     R"(
ring = radius + thickness - u2 * thickness * (2 * radius + thickness) / (radius + thickness)
w * if(r < radius, ring * turn(mix(Phi1, Phi2, u3) * pi / 180), glynn(radius, contrast, abs(pow_)))
)"},
    {"GlynnSim3", "radius = 1, thickness = 0.1, thickness2 = 0.1, contrast = 0.5, pow_ = 1.5", R"(
outer = radius + thickness, inner = radius^2 / outer
w * if(r < outer, if(u2 < outer / (outer + inner), outer, inner) * turn(2 * pi * u3), glynn(radius, contrast, pow_))
)"},
    {"yin_yang", "radius = 0.5, ang1 = 0, ang2 = 0, dual_t = 1, outside = 0", R"(
is_second = dual_t == 1 && u1 > 0.5, k = if(is_second, 1 - radius, radius), q = p * turn(pi * if(is_second, ang2, ang1))
t = root(1 - imag(q)^2), share = (1 - real(q) / t) / 2, size = mix(1, k, share)
q = if(imag(q) > 0, size * (2 * t - 1, root(1 - (2 * t - 1)^2)) + share * (k - 1), q * (1 - k) + k)
w * if(r2 < 1, if(is_second, -q, q), if(outside == 1, p, 0))
)"},
});

std::span<const DeclaredVariation> crop_variations() { return crop_family; }

}  // namespace fractalfarm::flame
