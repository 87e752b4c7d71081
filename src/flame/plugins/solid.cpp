#include <array>

#include "flame/plugins/families.hpp"

namespace fractalfarm::flame {

/// Those that read or make a height.
constexpr auto solid_family = std::to_array<DeclaredVariation>({
    // The game itself sets the height to 0.
    {"flatten", "", "if(is_plain, 0, p)"},
    {"zscale", "", "height = w * z, if(is_plain, 0, p)"},
    {"ztranslate", "", "height = w, 0"},
    {"zblur", "", "height = w * bell, 0"},
    {"zwaves", "scale = 0, freq = 0", "height = w * scale * sin(freq * r), if(is_plain, 0, p)"},
    {"dc_ztransl", "x0 = 0, x1 = 1, factor = 1, overwrite = 1, clamp_ = 0", R"(
t = factor * (color - min(x0, x1)) / abs(x1 - x0)
height = w * if(clamp_, clamp(t, 0, 1), t) * if(overwrite, 1, z), w * p
)"},
    {"zcone", "", "height = w * r, if(is_plain, 0, p)"},
    {"hemisphere", "", "height = w / root(r2 + 1), height * p"},
    {"cylinder_apo", "", "height = w * cos(x), w * (sin(x), y)"},
    {"Spherical3D", "", "size = w / (r2 + z^2 + 1e-20), height = size * z, size * p"},
    {"spherical3D_wf", "invert = 0, exponent = 2", R"(
size = if(invert, -w, w) * rpow(r2 + z^2 + 1e-20, -exponent / 2), height = size * z, size * p
)"},
    {"curl3D", "cx = 0, cy = 0, cz = 0", R"(
ball = r2 + z^2, size = w / (ball * (cx^2 + cy^2 + cz^2) + 2 * (cx * x - cy * y + cz * z) + 1)
height = size * (z + cz * ball), size * (p + (cx, -cy) * ball)
)"},
    {"julia3D", "power = 2", R"(
up = z / abs(power), size = w * rpow(r2 + up^2, (1 / power - 1) / 2)
height = size * up, size * r * branch(phi, power)
)"},
    {"julia3Dz", "power = 2", R"(
size = w * rpow(r2, 0.5 / power), height = size * z / (r * abs(power)), size * branch(phi, power)
)"},
    {"julian3Dx", "dist = 1, power = 2, a = 1, b = 0, c = 0, d = 1, e_ = 0, f = 0", R"(
up = z / abs(power), size = w * rpow(r2 + up^2, (dist / power - 1) / 2), height = size * up
size * r * branch(arg((a * x + b * y + e_, c * x + d * y + f)), power)
)"},
    {"blob3D", "low = 0, high = 1, waves = 1", R"(
size = w * mix(low, high, (1 + sin(waves * theta)) / 2)
height = size * r * sin(waves * theta), size * p
)"},
    {"bubble2", "x_ = 1, y_ = 1, z_ = 0", R"(
size = w / ((r2 + z^2) / 4 + 1), height = w * (z + if(z < 0, -z_, z_)) + z * size * z_
size * (x * x_, y * y_)
)"},
    {"butterfly3D", "", R"(
size = w * 4 / root(3 * pi) * root(abs(x * y) / (x^2 + 4 * y^2 + 1e-30))
height = size * abs(y) * r / 2, size * (x, 2 * y)
)"},
    {"foci_3D", "", R"(
t = if(z == 0, phi, z), size = w / (cosh(x) - cos(y) * cos(t))
height = size * sin(t), size * (sinh(x), sin(y))
)"},
    {"poincare3D", "r_ = 0, a = 0, b = 0", R"(
c = r_ * cos(b * pi / 2) * (-cos(a * pi / 2), sin(a * pi / 2)), up = -r_ * sin(b * pi / 2)
along = 2 * (real(p * conj(c)) + z * up), ball = r2 + z^2, size = w / (r_^2 * ball - along + 1)
height = size * (z * (1 - r_^2) + up * (along - ball - 1)), size * (p * (1 - r_^2) + c * (along - ball - 1))
)"},
    {"linearT3D", "powX = 1, powY = 1, powZ = 1", R"(
bent(t, power) = w * if(t < 0, -1, 1) * rpow(abs(t), power)
height = bent(z, powZ), (bent(x, powX), bent(y, powY))
)"},
    {"waves2_3D", "freq = 2, scale = 1", R"(
height = w * (z + scale * sin(freq * (x + y) / 2)), w * (p + scale * (sin(freq * y), sin(freq * x)))
)"},
    {"depth", "power = 1",
     "size = rpow(abs(z), power), height = w * (mapped_z + z * size), w * (mapped + p * size)"},
    {"cschq", "", R"(
v = root(y^2 + z^2) + 1e-30, size = w / (r2 + z^2), d = -size * cosh(x) * sin(v) / v
height = d * z, (size * sinh(x) * cos(v), d * y)
)"},
    {"cotq", "", R"(
v = root(y^2 + z^2) + 1e-30, size = w / (r2 + z^2), d = -size * sinh(v) * cosh(v) / v
height = d * z, (size * sin(x) * cos(x), d * y)
)"},
    {"rotate_x", "", R"(
s = sin(w * pi / 2), c = cos(w * pi / 2), height = c * z - s * y
(x - is_plain * real(sum), s * z + c * y)
)"},
    {"rotate_y", "",
     "t = (x, z) * turn(w * pi / 2), height = imag(t), (real(t), y - is_plain * imag(sum))"},
    {"rotate_z", "", "height = z, p * turn(-w * pi / 2)"},
    {"matrix",
     "xx = 1, xy = 0, xz = 0, yx = 0, yy = 1, yz = 0, zx = 0, zy = 0, zz = 1, x_ = 0, y_ = 0, z_ "
     "= 0",
     R"(
height = w * (zx * x + zy * y + zz * z + z_)
w * (xx * x + xy * y + xz * z + x_, yx * x + yy * y + yz * z + y_)
)"},
    // The key fractal.camera is applied as this.
    {"camera",
     "pitch = 0, yaw = 0, bank = 0, perspective = 0, z_ = 0, blur = 0, focus_x = 0, focus_y = 0",
     R"(
t = p * turn(-yaw * pi / 180), side = (real(t), z - z_) * turn(-bank * pi / 180)
tilted = (imag(t), imag(side)) * turn(pitch * pi / 180), q = (real(side), real(tilted)), near = imag(tilted)
growth = if(focus_x && focus_y, (real(q) / focus_x)^2 + (imag(q) / focus_y)^2, 1)
if (blur), q = q + 0.1 * blur * growth * near * u1 * turn(2 * pi * u2), endif
q / (1 - perspective * near)
)"},
    {"estiq", "",
     "t = cabs((y, z)), size = w * exp(x) * if(t, sin(t) / t, 0), height = size * z, (w * exp(x) * "
     "cos(t), size * y)"},
    {"dc_bubble", "centerx = 0, centery = 0, scale = 1", R"(
size = w / (r2 / 4 + 1), height = w * (2 / size - 1)
color = frac(|size * p + if(is_plain, sum, p) + (centerx, centery)| / if(scale, abs(scale), 1e-5))
size * p
)"},
    {"bubbleT3D",
     "number_of_stripes = 0, ratio_of_stripes = 1, angle_of_hole = 0, exponentZ = 1, symmetryZ = "
     "0, modusBlur = 0",
     R"(
n = trunc(number_of_stripes), q = p, bulge = r2 / 4 + 1
if (n)
  ratio = clamp(ratio_of_stripes, 0.01, 1.99), pair = 2 * pi / abs(n), stripe = ratio * pair / 2
  t = mod(mod(theta, 2 * pi), pair), slid = t - (t - stripe) * if(n > 0, stripe / (pair - stripe), pair / stripe - 1)
  moved = if(modusBlur, p * turn(if(n == -1 || (n > 0 && ratio == 1), pair / 2, slid)), 0)
  q = if(if(n > 0, t > stripe, t < stripe), moved, p)
endif
q = q / bulge, up = if(q != 0, 2 * rpow(bulge, -exponentZ) - 1, 0)
tilt = if(q == 0, 0, pi - if(exponentZ <= 2, real(acos(clamp(up / (|q| + up^2), -1, 1))), arg((up, |q|^2))))
hole = if(symmetryZ && angle_of_hole > 179.9, 179.9, abs(angle_of_hole)) * pi / 360
is_inverse = angle_of_hole < 0 && !symmetryZ, rim = if(is_inverse, hole, pi - hole), gap = pi - rim
if (symmetryZ)
  is_cut = tilt > rim || tilt < gap
  lean = (min(tilt, pi - tilt) / gap * (pi - 2 * gap) + gap - pi / 2) * if(tilt > rim, 1, -1)
else
  is_cut = if(is_inverse, tilt < rim, tilt > rim)
  lean = if(is_inverse, pi - tilt / (gap * rim - pi / 2), (pi - tilt) / (gap * rim - pi / 2))
endif
slides = modusBlur && exponentZ == 1
height = w * up * if(is_cut, if(slides, -sin(lean) / cos(tilt), 0), 1)
w * q * if(is_cut, if(slides, cos(lean) / sin(tilt), 0), 1)
)"},
});

std::span<const DeclaredVariation> solid_variations() { return solid_family; }

}  // namespace fractalfarm::flame
