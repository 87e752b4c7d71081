#pragma once

#include "escape/formula/formula.hpp"
#include "escape/scripted/measure_terms.hpp"

namespace fractalfarm {

/// The inputs of the meter's routines. The running values come after these.
enum MeterInput {
  meter_z,
  meter_previous = 2,
  meter_c = 4,
  meter_number = 6,
  meter_last,
  meter_shift,
  meter_point,
  meter_inputs = 11
};

struct MeterRoutines {
  /// With `tail`, one_point leaves the running values as they are before an orbit's last so many
  /// steps.
  MeterRoutines(const Formula& formula, std::span<const OrbitMeasure> measures,
                std::optional<std::int64_t> tail);

  // These take steps in plain doubles. Their results are z, and then any running values.
  script::Loop skipping_loop;
  script::Loop measuring_loop;

  /// Measures the point that it is given. Its outputs are the next running values, and then the
  /// terms.
  script::Routine one_point;
};

}  // namespace fractalfarm
