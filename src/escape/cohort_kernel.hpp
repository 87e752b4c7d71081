#pragma once

// The vector half of perturbation. Sizes here are squared lengths at the cohort's scale.

#include <vector>

#include "escape/lanes.hpp"
#include "escape/program.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Runs the program on every lane. Returns the size of the largest offset.
double run_program(Isa isa, const Program& program, Lanes& lanes);

/// The tests at an index where lanes may part company.
struct Checkpoint {
  // A lane has escaped if margin + dot(2 Z + unit z, z) > 0, which is |Z + z|^2 > radius^2.
  double margin = 0;
  Point twice_reference;
  double unit = 0;

  std::int64_t taken = 0;  ///< steps that the cohort has taken
  std::int64_t limit = 0;
  double handover_size = 0;  ///< from this size up, plain doubles will do
  double settled_size = 0;   ///< below this size, a lane shares the reference's cycle

  // A lane rebases if |reference + z|^2 < rebase_ratio |z|^2, or if the orbit ends here.
  Point reference;
  double rebase_ratio = 0;
  bool orbit_ends = false;

  // A rebased lane holds rebased_reference + rescale z, and stays in the cohort if that has a
  // size between these two.
  Point rebased_reference;
  double rescale = 0;
  double least_size = 0;
  double most_size = 0;
};

enum class Fate : std::uint8_t { escaped, spent, inside, handed_over, rebased, stayed };

/// What became of a cohort at a checkpoint. Most lanes go one way, and are updated in place.
struct Sorting {
  struct Leaver {
    std::uint32_t at;
    Fate fate;
  };

  bool rebased = false;
  double largest = 0;           ///< size of the lanes that remain
  std::vector<Leaver> leavers;  ///< in order, and untouched
};

void sort_lanes(Isa isa, const Checkpoint& checkpoint, Lanes& lanes, Sorting& sorting);

}  // namespace fractalfarm
