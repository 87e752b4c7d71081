#pragma once

#include <stop_token>

#include "escape/bla/reference.hpp"
#include "escape/measures/cohort_meter.hpp"
#include "escape/plain/escapes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct DeepRun {
  const Formula* formula;  ///< the reference's, with the same or a lower limit
  const Reference* reference;
  Wide spacing;
  Isa isa;
  std::stop_token stop;
  Matrix orientation{};  ///< of the view that the points are pixels of

  /// If given, it gets the point at which each orbit escapes or goes on in plain doubles.
  OrbitMeter* hears_of_handovers = nullptr;
  /// If given, the orbits are followed only for this, and only up to that point.
  CohortMeter* meter = nullptr;
};

}  // namespace fractalfarm
