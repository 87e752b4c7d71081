#pragma once

#include <map>

#include "escape/measures/orbit_meter.hpp"
#include "escape/orbit/orbit.hpp"
#include "escape/plain/lanes.hpp"

namespace fractalfarm {

/// How far a cohort's next plan may go.
struct PlanLimits {
  std::int64_t steps = INT64_MAX;
  double load = HUGE_VAL;         ///< of a BLA
  bool is_one_operation = false;  ///< one BLA, or one step
};

/// Has an OrbitMeter measure the lanes of cohorts, as perturbation moves them. No BLA reaches into
/// the tail of an orbit. For a measure of the whole orbit, the points that a BLA skips are taken
/// for the reference's; docs/accuracy.md derives the load up to which that holds.
class CohortMeter {
 public:
  static constexpr double most_load = 0x1p-11;

  /// A lane's index is a place in `orbits`, which has those of the meter.
  CohortMeter(OrbitMeter& meter, const MeasureSettings& settings, std::vector<std::size_t> orbits,
              Point c)
      : meter_(meter),
        orbits_(std::move(orbits)),
        handed_over_(orbits_.size()),
        c_(c),
        load_(most_load / std::max(std::abs(settings.stripes) / 4, 1.0)) {}

  /// The lanes' counts leave out `taken` steps.
  [[nodiscard]] PlanLimits limits_for(const Lanes& lanes, std::int64_t taken) const;

  /// The lanes have just gone along `reference` from one index to another, where it has the point
  /// `now`. They hold their offsets in units of 2^scale.
  void follow(const Lanes& lanes, std::int64_t taken, const ReferenceOrbit& reference,
              std::int64_t from, std::int64_t to, const WideComplex& now, std::int64_t scale);

  /// The lanes go on in plain doubles from here.
  void hand_over(const Lanes& lanes);
  [[nodiscard]] bool was_handed_over(std::size_t lane) const { return handed_over_[lane]; }

 private:
  [[nodiscard]] std::size_t orbit_of(const Lanes& lanes, std::size_t at) const {
    return orbits_[lanes.integer(Lanes::index, at)];
  }

  /// The reference's points from `first` up to but not including `end`.
  const OrbitMeter::Stretch& stretch(const ReferenceOrbit& reference, std::int64_t first,
                                     std::int64_t end);

  OrbitMeter& meter_;
  std::vector<std::size_t> orbits_;
  std::vector<bool> handed_over_;
  Point c_;
  double load_;
  std::vector<OrbitMeter::Visit> visits_;
  std::map<std::tuple<const ReferenceOrbit*, std::int64_t, std::int64_t>, OrbitMeter::Stretch>
      stretches_;
};

}  // namespace fractalfarm
