#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// For a job whose frames are in its raw files.
std::shared_ptr<const PicturePlan> make_recolor_plan(const PreparedJob& prepared);

}  // namespace fractalfarm
