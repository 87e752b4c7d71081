#pragma once

#include <optional>
#include <stop_token>

#include "core/buffer.hpp"
#include "core/numbers/curves.hpp"
#include "flame/cells.hpp"
#include "flame/filters.hpp"
#include "flame/genome.hpp"
#include "simd/isa.hpp"

namespace fractalfarm::flame {

/// How the density of points becomes light. docs/flames.md has the formulas.
struct Tone {
  double brightness = 4;
  double gamma = 4;
  double gamma_threshold = 0.01;
  double vibrancy = 1;
  double highlight_power = -1;
  std::optional<Rgb> background;  ///< none if it is transparent
  Curves curves{};
};

struct Development {
  const Filters* filters;
  Tone tone;
  double density_of_point;  ///< the share of all points that one is, over the area of a cell
  std::stop_token stop;
};

/// Makes whole rows of `width` pixels, as red, green, blue and density, from their cells and the
/// filters' margin around them. A pixel is the same whichever rows it is made with. Returns whether
/// there were any points.
bool develop(Isa isa, const Development& how, const Cells& cells, std::size_t width,
             Buffer<Rgba>& pixels);

/// Changes such pixels into colours in linear light. The brightness is in them already.
void apply_tone(Isa isa, const Tone& tone, Buffer<Rgba>& pixels);

}  // namespace fractalfarm::flame
