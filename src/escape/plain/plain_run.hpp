#pragma once

#include <stop_token>

#include "escape/formula/formula.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct PlainRun {
  const Formula* formula;
  Point center;
  double spacing;
  Isa isa;
  std::stop_token stop;
  int phase = 0;  ///< of the next step of orbits that are under way

  /// The change of c for each unit of offset.
  [[nodiscard]] double c_step() const { return formula->is_mandelbrot() ? spacing : 0; }
};

}  // namespace fractalfarm
