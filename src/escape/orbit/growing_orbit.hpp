#pragma once

#include "core/system/disk_cache.hpp"
#include "core/system/machine.hpp"
#include "escape/formula/formula.hpp"
#include "escape/long/big_orbit.hpp"
#include "escape/orbit/inside_disc.hpp"

namespace fractalfarm {

/// All that decides the bits of a reference orbit, besides its formula.
struct OrbitGoal {
  bool is_critical = true;  ///< whether it starts at 0, and not at the centre
  DecimalComplex center;

  /// The exponent of the spread at the start, or after the first step of the critical orbit.
  std::int64_t spacing = 0;

  std::int64_t radius = 0;  ///< the exponent of the view's radius in such spacings
  std::int64_t most_bits = 64;
  int phase = 0;  ///< of the first step
};

/// Follows the spread along an orbit: the distance between the orbits of neighbouring pixels.
class Spread {
 public:
  explicit Spread(const OrbitGoal& goal);

  /// Takes the step from the point z.
  void step(const Formula& formula, const WideComplex& z, bool is_first_from_0, int phase);

  [[nodiscard]] Wide now() const { return now_; }
  [[nodiscard]] Wide least() const { return least_; }

  static auto fields(auto& self) {
    return std::tie(self.spacing_, self.jacobian_, self.now_, self.least_);
  }

 private:
  Wide spacing_;
  WideMatrix jacobian_;  ///< of the last point, by the offset in spacings
  Wide now_;
  Wide least_;
};

/// One reference orbit under way. A rounding error far below the spread is the same as moving the
/// centre by a tiny part of a pixel, so each step takes just the bits that its spread calls for.
class GrowingOrbit {
 public:
  /// The step at which creeps() is decided.
  static constexpr std::int64_t steps_to_tell_endless = 1 << 18;

  /// The bits that each step has beyond those of the spread.
  static constexpr std::int64_t spare_bits = 56;

  /// The formula must outlive the orbit.
  GrowingOrbit(const Formula& formula, OrbitGoal goal, Isa isa, int threads);

  [[nodiscard]] const ReferenceOrbit& orbit() const { return orbit_; }
  [[nodiscard]] const OrbitGoal& goal() const { return goal_; }

  /// Whether it has neither ended nor reached `limit`.
  [[nodiscard]] bool falls_short_of(std::int64_t limit) const {
    return orbit_.ending == ReferenceOrbit::Ending::open && orbit_.last() < limit;
  }

  void extend(std::int64_t limit);

  /// The orbit as it was when it had been extended to `limit` and no further.
  [[nodiscard]] ReferenceOrbit cut_at(std::int64_t limit) const;
  /// For a formula with one phase.
  [[nodiscard]] Spread spread_at(std::int64_t limit) const;

  /// Near a neutral cycle the spread grows with a power of the steps at most.
  [[nodiscard]] bool creeps() const { return state_.creeps; }

  /// Writes what is new since the last checkpoint.
  void save_checkpoint(ByteWriter& writer);

  /// Returns false if the points before the checkpoint's are not here.
  bool restore_checkpoint(ByteReader& reader);

  /// The same for the layout of format version 1, which has plain points.
  bool restore_plain_checkpoint(ByteReader& reader);

  /// The same for a hybrid of format version 2, which has plain points too.
  void restore_plain_hybrid_checkpoint(ByteReader& reader);

  /// Takes the cache's copy of this orbit, if that is longer. It looks only once.
  void load_from(const DiskCache& cache);

  /// Gives the cache a copy, if the steps that it lacks were slow enough to be worth that.
  void store_in(const DiskCache& cache);

 private:
  /// What the next steps depend on, besides the points and the long numbers.
  struct State {
    Spread spread;
    InsideDiscSearch disc_search{};
    Wide size{};                       ///< of the last point
    std::int64_t closest_return = -8;  ///< as an exponent
    bool creeps = false;
    bool is_migrated = false;  ///< from plain points; such an orbit is not cached
    double work = 0;           ///< the sum of the squares of its steps' lengths in bits

    static auto fields(auto& self) {
      return std::tie(self.spread, self.disc_search, self.size, self.closest_return, self.creeps,
                      self.is_migrated, self.work);
    }
  };

  /// The orbit from the start of one page on, and all that is needed to go on from its end.
  struct Tail;

  void step_spread();
  void note_close_fold(int k, const BigComplex& w);
  void add_point(const WideComplex& z);
  [[nodiscard]] bool is_near_escape() const;
  void add_computed_point();
  [[nodiscard]] Tail tail_from(std::int64_t page) const;
  void adopt(Tail tail);
  void transfer(auto& archive, auto& tail) const;
  [[nodiscard]] std::string cache_key() const;

  const Formula& formula_;
  OrbitGoal goal_;
  BigOrbit big_;
  std::int64_t c_exponent_;
  ReferenceOrbit orbit_;
  State state_;
  std::int64_t saved_pages_ = 0;
  std::optional<double> cached_work_;  ///< once the cache has been asked
};

}  // namespace fractalfarm
