#pragma once

// What scripts/benchmark.sh cannot measure from outside. Each prints its figures on one line.

#include <string>
#include <vector>

#include "job/job.hpp"
#include "simd/isa.hpp"

namespace fractalfarm::test {

/// Iterations a second of six independent vectors with no escape test, and of the textbook's loop.
double measure_ceiling(Isa isa);
double measure_textbook_loop();

/// Steps a second of a script on vectors, and of the same operations as scalar C at -O2.
void race_scalar_formula(const Job& job, Isa isa);

/// Prints a table, and writes the plot as SVG, for the jobs whose names contain `only`.
void simulate_scaling(const std::string& plot_path, const std::string& only);

}  // namespace fractalfarm::test
