#pragma once

#include "flame/filters.hpp"
#include "job/job.hpp"

namespace fractalfarm {

/// How a flame's frame is divided. A *slab* is as many whole bands as one histogram holds, and all
/// the points are played for each slab. A *batch* is the points of one game; each has its own
/// random stream, so the picture does not depend on how batches are grouped into *shares*.
struct FlameCut {
  /// Throws InputError if render.memory is too small.
  explicit FlameCut(const Job& job);

  /// The rows of cells that some rows of pixels are made from.
  [[nodiscard]] std::size_t cell_rows(int rows) const {
    return std::size_t{1} * rows * filters.samples + std::size_t{2} * filters.margin();
  }

  flame::Filters filters;
  std::size_t cell_columns;
  std::uint64_t points;
  Range batches;  ///< without those whose points are in a raw file
  int band_rows = 1;
  int slab_rows = 1;
  std::uint64_t slabs = 1;

  /// For each slab. With none, a slab is one band, whose task plays its points too.
  std::uint64_t shares = 0;
};

/// The points that take a frame from one quality to the next, and their batches.
struct FlamePass {
  Range batches;
  std::uint64_t points = 0;
};

/// For a frame of so many points. There is only one pass unless the job has fractal.passes.
std::vector<FlamePass> flame_passes(const Job& job, std::uint64_t points);

}  // namespace fractalfarm
