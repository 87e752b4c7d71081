#pragma once

#include "render/picture_plan.hpp"

namespace fractalfarm {

/// Escape-time frames, each computed by itself.
std::shared_ptr<const PicturePlan> make_escape_plan(const PreparedJob& prepared);

}  // namespace fractalfarm
