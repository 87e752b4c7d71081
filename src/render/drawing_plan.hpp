#pragma once

#include "render/picture_plan.hpp"

namespace fractalfarm {

/// L-systems, and iterated function systems by the deterministic algorithm.
std::shared_ptr<const PicturePlan> make_drawing_plan(const Job& job);

}  // namespace fractalfarm
