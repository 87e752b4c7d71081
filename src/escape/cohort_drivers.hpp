#pragma once

// A *driver* moves cohorts along the reference orbits of one family of formulas, for one set of
// points. perturbation.cpp does all that is the same for every family.

#include "escape/hybrid_program.hpp"
#include "escape/perturbation.hpp"

namespace fractalfarm {

/// For z^p + c and its conjugate.
class PowerDriver {
 public:
  using Position = fractalfarm::Position;

  /// No offset is longer than `radius`.
  PowerDriver(const DeepRun& run, const Offsets& offsets, double radius);

  [[nodiscard]] const DeepBounds& bounds() const { return bounds_; }
  [[nodiscard]] std::int64_t scale_for(Wide size) const { return planner_.scale_for(size); }

  /// The orbit on which pixels begin, and the one that they rebase onto in a phase.
  [[nodiscard]] BlaTable::Reader* first_path() {
    return &paths_[run_.formula->is_mandelbrot() ? 0 : 1];
  }
  [[nodiscard]] BlaTable::Reader* critical_path(int /*phase*/) { return paths_.data(); }
  [[nodiscard]] static int phase_at(const Position& /*position*/) { return 0; }

  /// Plans and runs some steps, as Planner::plan() does. `largest` is the squared length of the
  /// largest offset, before and after. The lanes last rebased with offsets under `class_size`.
  bool advance(Position& position, Lanes& lanes, Wide class_size, double& largest,
               double& bla_error);

 private:
  const DeepRun& run_;
  DeepBounds bounds_;
  Planner planner_;

  /// The critical orbit, and then a Julia set's own. Their addresses give cohorts an order.
  std::array<BlaTable::Reader, 2> paths_;
};

/// The same for hybrids.
class HybridDriver {
 public:
  using Position = HybridPlanner::Position;

  HybridDriver(const DeepRun& run, const Offsets& offsets, double radius);

  [[nodiscard]] const DeepBounds& bounds() const { return bounds_; }
  [[nodiscard]] static std::int64_t scale_for(Wide size) { return HybridPlanner::scale_for(size); }

  [[nodiscard]] const HybridPath* first_path() const {
    return run_.formula->is_mandelbrot() ? paths_.data() : &paths_.back();
  }
  [[nodiscard]] const HybridPath* critical_path(int phase) const { return &paths_[phase]; }
  [[nodiscard]] static int phase_at(const Position& position) {
    return position.path->phase_at(position.index);
  }

  bool advance(Position& position, Lanes& lanes, Wide class_size, double& largest,
               double& bla_error);

 private:
  [[nodiscard]] DeepBounds find_bounds(const Offsets& offsets) const;

  const DeepRun& run_;
  const std::vector<HybridPath>& paths_;
  Wide reach_;  ///< the longest offset, in the measure of the reference's view
  DeepBounds bounds_;
  HybridPlanner planner_;
};

}  // namespace fractalfarm
