#pragma once

// The variations of Apophysis, Fractorium and JWildfire. They are scripts, so they add next to
// nothing to the build.

#include <span>

#include "flame/kernels/variations.hpp"

namespace fractalfarm::flame {

std::span<const DeclaredVariation> blur_variations();
std::span<const DeclaredVariation> tiling_variations();
std::span<const DeclaredVariation> crop_variations();
std::span<const DeclaredVariation> plane_variations();
std::span<const DeclaredVariation> solid_variations();

/// The functions that their scripts share.
inline constexpr std::string_view plugin_functions = R"(
turn(t) = (cos(t), sin(t)), root(t) = real(sqrt(t)), rlog(t) = real(log(t))
rpow(t, n) = if(n == 1, t, if(n == 0, 1, exp(n * rlog(t + 1e-300))))
rest(t, n) = t - n * trunc(t / n)
any_root(n, u) = turn(2 * pi * floor(u * if(n == trunc(n), n, 2^15)) / n)
branch(t, n) = turn((t + 2 * pi * floor(u1 * trunc(abs(n)))) / n)
noise(k) = frac(sin(real(k * (12.9898, 78.233))) * 43758.5453)
cell_middle(n) = n * (floor(p / n) + (0.5, 0.5))
tile_step(n, m) = { g = 1 - (cos(2 * pi / n) - 1) / (cos(2 * pi / n) + cos(2 * pi / m)), if(g > 0, 1 / root(g), 1) }
glynn(rim, odds, n) = if(u1 > odds * rpow(abs(rim) / r, n), p, p * rim^2 / r2)
jitter(far, way, mx, my, mz, mc) = {
  j1 = (u1 - 0.5) * far, j2 = (u2 - 0.5) * far, j3 = (u3 - 0.5) * far
  if (mc), color = abs(rest(color + mc * (u4 - 0.5) * far, 1)), endif
  if (way == 0)
    height = w * (z + mz * j3), w * (p + (mx * j1, my * j2))
  elseif (way == 1)
    lifted = w * (root(r2 + z^2) + mx * j1) * turn(arg((r, z)) + mz * j3)
    height = imag(lifted), real(lifted) * turn(phi + my * j2)
  else
    height = w * (z + mz * j1 * sin(2 * pi * j2))
    w * (p + j1 * cos(2 * pi * j2) * (mx * cos(pi * j3), my * sin(pi * j3)))
  endif
}
)";

}  // namespace fractalfarm::flame
