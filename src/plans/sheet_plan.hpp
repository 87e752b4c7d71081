#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// Lays out the frames of `frames`, which is the plan of the same job without its sheet.
std::shared_ptr<const PicturePlan> make_sheet_plan(const Job& job,
                                                   std::shared_ptr<const PicturePlan> frames);

}  // namespace fractalfarm
