#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// Why the frames of a sequence cannot be resampled from an exponential map, if they cannot.
std::optional<std::string> obstacle_to_reuse(const Job& job);

/// Whether the job has looks for which format version 1 computed every frame directly.
bool had_no_reuse_in_version_1(const Job& job);

/// About how many samples of the map these frames need, over those that they have themselves.
double cost_of_reuse(const Job& job, const RangeSet& frames);

/// Two stages: strips of the exponential map, then frames that are resampled from them.
std::shared_ptr<const PicturePlan> make_zoom_plan(const PreparedJob& prepared);

}  // namespace fractalfarm
