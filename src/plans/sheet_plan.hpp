#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// Where the frames of sequence.sheet lie on their contact sheet, row by row.
struct SheetGrid {
  static constexpr int gutter = 2;

  explicit SheetGrid(const Job& job);

  [[nodiscard]] Crop whole() const { return {columns * across - gutter, rows * down - gutter}; }

  int across;  ///< from one frame to the next, in pixels
  int down;
  int columns;
  int rows;
};

/// Lays out the frames of `frames`, which is the plan of the same job without its sheet.
std::shared_ptr<const PicturePlan> make_sheet_plan(const Job& job,
                                                   std::shared_ptr<const PicturePlan> frames);

}  // namespace fractalfarm
