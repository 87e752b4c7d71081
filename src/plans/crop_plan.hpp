#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// Cuts the job's crop out of the bands of `whole`, which is the plan of the same job without it.
/// So it has the very pixels of the whole frame.
std::shared_ptr<const PicturePlan> make_crop_plan(const Job& job,
                                                  std::shared_ptr<const PicturePlan> whole);

}  // namespace fractalfarm
