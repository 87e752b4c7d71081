#pragma once

#include "escape/big_line.hpp"
#include "escape/growing_orbit.hpp"

namespace fractalfarm {

/// Like GrowingOrbit, for one phase of a hybrid.
class GrowingHybridOrbit {
 public:
  /// The formula must outlive the orbit.
  GrowingHybridOrbit(const Formula& formula, const OrbitGoal& goal, int phase, int threads);

  [[nodiscard]] const HybridOrbit& orbit() const { return orbit_; }

  [[nodiscard]] bool falls_short_of(std::int64_t limit) const {
    return orbit_.ending == ReferenceOrbit::Ending::open && orbit_.last() < limit;
  }

  void extend(std::int64_t limit);

  /// The orbit as it was when it had been extended to `limit` and no further.
  [[nodiscard]] HybridOrbit cut_at(std::int64_t limit) const;

  /// Writes what is new since the last checkpoint.
  void save_checkpoint(ByteWriter& writer);

  /// Ignores a checkpoint unless the points before it are here.
  void restore_checkpoint(ByteReader& reader);

 private:
  void add_point();

  const Formula& formula_;
  OrbitGoal goal_;
  int threads_;
  BigComplex c_;
  std::int64_t c_exponent_;
  BigLine big_;
  Spread spread_;
  HybridOrbit orbit_;
  std::size_t saved_points_ = 0;
  std::size_t saved_folds_ = 0;
};

}  // namespace fractalfarm
