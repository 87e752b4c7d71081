#pragma once

// Runs the plans of cohorts on vectors.

#include "escape/deep/power_planner.hpp"
#include "escape/plain/lanes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Runs the plan on every lane. Returns the squared length of the largest offset.
double run_plan(Isa isa, const CohortPlan& plan, Lanes& lanes);

}  // namespace fractalfarm
