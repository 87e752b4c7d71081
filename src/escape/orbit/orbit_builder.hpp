#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>

#include "core/numbers/view.hpp"
#include "escape/orbit/growing_orbit.hpp"

namespace fractalfarm {

/// Throws InputError, with the size, if no orbit for so deep a view could fit in memory.
void check_depth_fits(const Formula& formula, const View& view);

/// Throws MemoryError, with the size, unless this host has the memory for so many copies of an
/// orbit.
void check_orbit_fits(std::size_t steps, int copies);

/// The most bits that a step of a reference orbit takes.
std::int64_t reference_bits(const Formula& formula, const View& view);

/// What an orbit is computed with. None of it changes any result.
struct OrbitMeans {
  HostShare host{};
  Isa isa = choose_isa("auto");
  const DiskCache* cache = nullptr;
};

/// Computes the reference orbits for a view and all wider views of the same centre. The orbits
/// depend on neither the image's size, nor the steps in which they are extended, nor checkpoints.
class OrbitBuilder {
 public:
  /// Hears the steps taken so far, many times a second. It may throw, or take a checkpoint.
  using Progress = std::function<void(std::int64_t steps)>;

  OrbitBuilder(Formula formula, const View& view, OrbitMeans means = {});
  OrbitBuilder(const OrbitBuilder&) = delete;
  OrbitBuilder& operator=(const OrbitBuilder&) = delete;

  /// The orbits up to their end or `limit` steps. Throws MemoryError if they do not fit.
  ReferenceOrbits build(std::int64_t limit, const Progress& progress);

  /// After this many steps, find_neutral_cycle() can tell an orbit that will never end.
  static constexpr std::int64_t steps_to_tell_endless = GrowingOrbit::steps_to_tell_endless;

  /// For a Mandelbrot set, computes that many steps, and returns the period of a neutral cycle that
  /// keeps the orbit from ending.
  std::optional<int> find_neutral_cycle(const Progress& progress);

  /// What has been computed since the last checkpoint.
  Bytes checkpoint();

  /// Takes back checkpoints, in their order. One that comes after a gap is ignored.
  void restore(ByteView checkpoint);

 private:
  /// One orbit from 0 for each phase.
  using Criticals = std::deque<GrowingOrbit>;

  /// Those with this exponent of their spacing, which become the current ones.
  Criticals& critical(std::int64_t spacing);

  /// Those that serve a Julia set's own orbit for its first `limit` steps.
  Criticals& critical_for(std::int64_t limit);

  void extend(GrowingOrbit& orbit, std::int64_t limit, const Progress& progress) const;

  Formula formula_;
  OrbitGoal goal_;
  OrbitMeans means_;
  std::optional<GrowingOrbit> start_;
  /// A Julia set may need several as its limit grows.
  std::map<std::int64_t, Criticals> criticals_;
  Criticals* critical_ = nullptr;
};

}  // namespace fractalfarm
