#pragma once

#include <complex>
#include <deque>

#include "core/numbers/big_complex.hpp"
#include "core/numbers/orbit_measures.hpp"

namespace fractalfarm {

/// The measures of an orbit, straight from their definitions in docs/colors.md.
class ExactMeasures {
 public:
  ExactMeasures(Channels channels, const MeasureSettings& settings)
      : measures_(orbit_measures_in(channels)), settings_(settings) {}

  [[nodiscard]] bool are_wanted() const { return !measures_.empty(); }

  /// Takes each point, from z_0 on.
  void add(const BigComplex& z, const BigComplex& c);

  [[nodiscard]] std::vector<double> values(double fraction) const;

 private:
  [[nodiscard]] double term(OrbitMeasure measure, const BigComplex& c) const;

  std::vector<OrbitMeasure> measures_;
  MeasureSettings settings_;
  std::deque<BigComplex> recent_;  ///< the latest first
  std::int64_t steps_ = -1;
  std::array<std::array<double, 2>, 3> means_{};  ///< now, and a step before
  std::deque<double> distances_;  ///< from the trap; without a window, all but the last are one
  Wide least_;
  std::int64_t atom_ = 0;
};

}  // namespace fractalfarm
