#pragma once

#include <span>
#include <stop_token>

#include "core/numbers/random.hpp"
#include "ifs/attractor.hpp"
#include "raster/histogram.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// So many points, each sent through `word` to a position in the histogram.
struct WordRun {
  WeightedMap word;
  std::uint64_t points = 0;
};

struct ChaosGame {
  const Attractor* attractor;
  const BinColors* colors;
  std::span<const WordRun> runs;
  std::size_t rows;  ///< of the histogram; points further down miss it
  Random random;
  std::stop_token stop;
};

/// Plays 32 orbits whatever the vector width, so the histogram depends on `game` alone.
void play_chaos_game(Isa isa, const ChaosGame& game, Histogram& histogram);

}  // namespace fractalfarm
