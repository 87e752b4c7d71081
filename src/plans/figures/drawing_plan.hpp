#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// L-systems, and iterated function systems by the deterministic algorithm.
std::shared_ptr<const PicturePlan> plan_for(const DrawingKeys& keys, const PreparedJob& prepared);

}  // namespace fractalfarm
