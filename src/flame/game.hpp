#pragma once

#include <stop_token>

#include "core/numbers/geometry.hpp"
#include "core/numbers/random.hpp"
#include "flame/cells.hpp"
#include "flame/genome.hpp"
#include "simd/isa.hpp"

namespace fractalfarm::flame {

/// An orbit is started anew after about this many points, as in flam3. That shapes the picture of
/// a flame which has traps or is slow to forget its start.
inline constexpr std::uint64_t orbit_length = 10'000;

/// The most points that one game should play: one whole run of all its orbits.
inline constexpr std::uint64_t batch_points = 1024 * orbit_length;

/// A point p falls into the cell at to_cells (p - center) + middle.
struct Camera {
  Point center;
  Matrix to_cells;
  Point middle;
  int first_row = 0;  ///< of the cells that are kept
};

struct Game {
  const Genome* genome;
  const Gradient* gradient;
  Lookup lookup;
  Camera camera;
  std::uint64_t points;  ///< counting those that are hidden or miss the cells
  Random random;
  std::stop_token stop;
  bool may_queue = true;  ///< see PointQueues; it changes only the time
};

/// Plays the chaos game, and adds its points to `cells`.
void play(Isa isa, const Game& game, Cells& cells);

/// What a short game shows of a flame.
struct Trial {
  std::vector<Point> points;  ///< that are not hidden
  double lost_share = 0;      ///< of the steps, which gave no finite point
};

Trial try_out(const Genome& genome);

}  // namespace fractalfarm::flame
