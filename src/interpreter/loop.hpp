#pragma once

#include <span>
#include <stop_token>

#include "interpreter/frame.hpp"

namespace fractalfarm::script {

/// A compiled script that iterates. Each point has *carried* values: first its state, which every
/// step renews, and then those that only its start computes.
struct Loop {
  /// A carried value that `finish` reads: as it is in the end, or as it was a step before.
  struct Kept {
    std::size_t value = 0;
    bool is_previous = false;
  };

  /// From the point's inputs to its carried values, and last whether it takes a first step.
  Routine start;
  /// From the carried values to the next state, which has slots of its own.
  Routine step;
  /// From the count, whether the point escaped, and the kept values, to the results.
  Routine finish;

  std::size_t state_size = 0;
  std::vector<Kept> kept;

  // The second of each has the slots of the state and the next state exchanged, so no step copies.
  std::array<Code, 2> codes;
  std::array<LoopTest, 2> tests;

  std::int64_t long_bits = 0;  ///< if not 0, it runs in long numbers of this precision
};

/// What happens to a point whose whole state repeats in every bit.
enum class Cycles : std::uint8_t {
  end,      ///< It ends there, as inside.
  skip,     ///< Whole turns are left out, so it reaches the limit as it would have done.
  iterate,  ///< Nothing looks for it.
};

struct LoopRun {
  std::size_t size = 0;               ///< how many points there are
  std::vector<const double*> inputs;  ///< an array for each input of the start
  std::vector<double*> results;       ///< and for each output of the finish

  /// Gets the steps after which a point's test first failed, or proven_inside or reached_limit.
  std::int64_t* counts = nullptr;
  std::int64_t limit = 0;
  const std::int64_t* limits = nullptr;  ///< if given, each point has its own

  Cycles cycles = Cycles::end;
  Isa isa = Isa::portable;
  std::stop_token stop{};
};

/// A point's results depend on that point alone.
void iterate(const Loop& loop, const LoopRun& run);

/// Runs a routine once for each of `size` points, with an array for each input and each output.
void evaluate(const Routine& routine, Isa isa, std::size_t size,
              std::span<const double* const> inputs, std::span<double* const> outputs);

}  // namespace fractalfarm::script
