#pragma once

// A *driver* moves cohorts along the reference orbits of one family of formulas, for one set of
// points. perturbation.cpp does all that is the same for every family.

#include "escape/deep/deep_run.hpp"
#include "escape/deep/hybrid_planner.hpp"

namespace fractalfarm {

/// Perturbation makes one from the run, the offsets and the length of the longest.
template <class T>
concept CohortDriver = requires(T driver, typename T::Position position, Lanes lanes, Wide size,
                                double number) {
  { driver.bounds() } -> std::same_as<const DeepBounds&>;
  // The exponent of the unit in which lanes hold offsets up to this size.
  { driver.scale_for(size) } -> std::same_as<std::int64_t>;
  // One for each of the reference's orbits. Their addresses give cohorts an order.
  { driver.paths().data() } -> std::same_as<decltype(position.path)>;
  // Holds for the plans from here on.
  driver.limit_plans(PlanLimits());
  // Plans and runs some steps, as PowerPlanner::plan() does. The lanes last rebased with offsets
  // under `size`. It updates the squared length of the largest offset, and the BLAs' error.
  { driver.advance(position, lanes, size, number, number) } -> std::same_as<bool>;
};

/// For z^p + c and its conjugate.
class PowerDriver {
 public:
  using Position = fractalfarm::Position;

  PowerDriver(const DeepRun& run, const Offsets& offsets, double radius);

  [[nodiscard]] const DeepBounds& bounds() const { return bounds_; }
  [[nodiscard]] std::int64_t scale_for(Wide size) const { return planner_.scale_for(size); }

  [[nodiscard]] std::span<PowerPath> paths() { return paths_; }
  void limit_plans(PlanLimits limits) { planner_.limits = limits; }
  bool advance(Position& position, Lanes& lanes, Wide class_size, double& largest,
               double& bla_error);

 private:
  const DeepRun& run_;
  DeepBounds bounds_;
  PowerPlanner planner_;

  std::vector<PowerPath> paths_;
};

/// The same for hybrids.
class HybridDriver {
 public:
  using Position = HybridPlanner::Position;

  HybridDriver(const DeepRun& run, const Offsets& offsets, double radius);

  [[nodiscard]] const DeepBounds& bounds() const { return bounds_; }
  [[nodiscard]] static std::int64_t scale_for(Wide size) { return HybridPlanner::scale_for(size); }

  [[nodiscard]] std::span<HybridPath> paths() { return paths_; }
  void limit_plans(PlanLimits limits) { planner_.limits = limits; }
  bool advance(Position& position, Lanes& lanes, Wide class_size, double& largest,
               double& bla_error);

 private:
  [[nodiscard]] DeepBounds find_bounds(const Offsets& offsets) const;

  const DeepRun& run_;
  std::vector<HybridPath> paths_;
  Wide reach_;  ///< the longest offset, in the measure of the reference's view
  DeepBounds bounds_;
  HybridPlanner planner_;
};

}  // namespace fractalfarm
