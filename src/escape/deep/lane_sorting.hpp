#pragma once

// Tests the lanes of a cohort on vectors, and moves those that leave it. A *square* here is a
// squared length at the cohort's scale.

#include <functional>
#include <optional>
#include <vector>

#include "escape/plain/lanes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// The largest square among `count` points, which must be in Buffers.
double largest_square(Isa isa, const double* x, const double* y, std::size_t count);

/// What can become of a lane at a test. A *spent* lane has reached the iteration limit.
enum class Fate { escaped, spent, inside, handed_over, rebased, stayed };
inline constexpr std::size_t fate_count = 6;

/// The tests at an index where lanes may part company.
struct LaneTests {
  /// The fate that most lanes are expected to have. It is neither `spent` nor `inside`.
  Fate usual = Fate::stayed;

  /// False if no lane is large enough to escape or be handed over, and there is no disc.
  bool may_finish = true;

  // A lane has escaped if margin + dot(2 Z + unit z, z) > 0, which is |Z + z|^2 > radius^2.
  double margin = 0;
  Point twice_reference;
  double unit = 0;

  std::int64_t taken = 0;  ///< steps that the cohort has taken
  std::int64_t limit = 0;

  // A lane goes on in plain doubles from this square of its offset up, or from this square of its
  // spread. The second needs lanes that carry derivatives.
  double handover_square = 0;
  std::optional<double> handover_spread_square{};

  /// A lane is inside if the squares of its z and its c are within these.
  struct Disc {
    double z_square;
    double c_square;
  };
  std::optional<Disc> inside_disc{};

  // A lane rebases if |reference + z|^2 < rebase_ratio |z|^2, or if the orbit ends here.
  Point reference;
  double rebase_ratio = 0;
  bool orbit_ends = false;

  // A rebased lane holds rebased_reference + rescale z, and stays in the cohort if that has a
  // square between these two.
  Point rebased_reference{};
  double rescale = 0;
  double least_square = 0;
  double most_square = 0;

  // A rebased lane is on a cycle if it is this close to its saved offset, for its length.
  bool seeks_cycles = false;
  double saved_rescale = 1;  ///< from the scale of the saved offsets to that of the rebased ones
  double cycle_tolerance = 0;
};

/// The lanes of one vector that leave their cohort.
struct Party {
  std::uint64_t fates;    ///< their bits, in one byte for each Fate
  std::uint32_t first;    ///< the place of the vector
  std::uint32_t leaving;  ///< all their bits
};

/// What became of a cohort at a test. The lanes with the usual fate remain, and are rebased if that
/// is their fate. The others are taken out untouched, but with all their steps in their counts.
struct Sorting {
  explicit Sorting(int derivatives) : leavers(fate_count, Lanes(derivatives)) {}

  Lanes& operator[](Fate fate) { return leavers[static_cast<std::size_t>(fate)]; }

  double largest = 0;  ///< square of the lanes that remain
  std::vector<Lanes> leavers;
  Buffer<std::uint32_t> places;   ///< that the leavers had
  Buffer<Party> parties, chosen;  ///< scratch
};

/// The lists of leavers must be empty.
void sort_lanes(Isa isa, const LaneTests& tests, Lanes& lanes, Sorting& sorting);

/// Size class k holds lanes whose offset was under 2^(8k) when they last rebased.
inline constexpr int class_shift = 3;
inline constexpr int class_bits = 1 << class_shift;

/// How rebased lanes get their classes.
struct Classing {
  std::int64_t scale = 0;  ///< of their offsets
  std::int64_t least_class = 0;
  Sorting* sorting = nullptr;  ///< for its scratch
};

/// Where the lanes of one size class go.
struct Destination {
  std::int64_t size_class = 0;
  Lanes* lanes = nullptr;
  std::int64_t more_steps = 0;  ///< for their counts
};

/// Moves each lane to the end of the lanes of its size class. It asks once for each class it meets.
void classify_lanes(Isa isa, const Classing& classing, Lanes& lanes,
                    const std::function<Destination(std::int64_t size_class)>& destination_of);

}  // namespace fractalfarm
