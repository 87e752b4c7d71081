#pragma once

#include <stop_token>

#include "escape/escapes.hpp"
#include "escape/reference.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct DeepRun {
  const Formula* formula;  ///< the reference's, with the same or a lower limit
  const Reference* reference;
  Wide spacing;
  Isa isa;
  std::stop_token stop;
  Matrix orientation{};  ///< of the view that the points are pixels of
};

/// Iterates the points at `offsets` from the reference's centre. `escapes` must have room for
/// them. Results depend on the set of points, but not on the vector width.
void iterate_deep(const DeepRun& run, const Offsets& offsets, Escapes& escapes);

}  // namespace fractalfarm
