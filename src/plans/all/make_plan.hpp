#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// The plan of the job's kind of fractal, within those of its crop and its contact sheet.
std::shared_ptr<const PicturePlan> make_picture_plan(const PreparedJob& prepared);

}  // namespace fractalfarm
