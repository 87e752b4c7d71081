#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

std::shared_ptr<const PicturePlan> plan_for(const Flame& keys, const PreparedJob& prepared);

}  // namespace fractalfarm
