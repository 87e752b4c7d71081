#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// Escape-time frames, each computed by itself unless the job is a zoom with reuse.
std::shared_ptr<const PicturePlan> plan_for(const EscapeKeys& keys, const PreparedJob& prepared);

}  // namespace fractalfarm
