#pragma once

#include "escape/plain/escapes.hpp"
#include "escape/scripted/script_loop.hpp"

namespace fractalfarm {

/// Iterates the points of one view by a formula's script.
class ScriptSampler {
 public:
  /// Measures of the orbit need the fraction among the channels.
  ScriptSampler(const Formula& formula, const View& view, Channels channels);

  /// `samples` must have its size and channels.
  void sample(const Offsets& offsets, Isa isa, const std::stop_token& stop, Samples& samples) const;

 private:
  void measure_orbits(const Offsets& offsets, Isa isa, const std::stop_token& stop,
                      Samples& samples) const;

  std::int64_t limit_;
  MeasureSettings settings_;
  std::vector<OrbitMeasure> measures_;
  script::Loop loop_;
  script::Loop measuring_loop_;
};

}  // namespace fractalfarm
