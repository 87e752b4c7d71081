#pragma once

#include "core/numbers/view.hpp"
#include "escape/formula/formula.hpp"
#include "job/job.hpp"

namespace fractalfarm {

/// The still job of a frame, counted from 1. The job's view must be resolved.
Job frame_job(const Job& job, std::int64_t frame);

/// The same at a moment that may lie between two frames.
Job moment_job(const Job& job, double moment);

/// The moments that are averaged into a frame: only its own, unless the job has a shutter.
std::vector<double> exposed_moments(const Job& job, std::int64_t frame);

/// The frames at which some value stops changing the way it did: the ends, and the keys.
std::vector<std::int64_t> turning_frames(const Job& job);

/// The still job of the frame with the highest zoom, with the highest iteration limit of any.
Job deepest_frame(const Job& job);

/// The stills at which the path turns or ends. Unlike turning_frames() they do not depend on how
/// many frames lie between them, since a loop ends after its last frame. The end comes first.
std::vector<Job> corners_of_path(const Job& job);

/// For a still job whose view is resolved.
View view_of(const Job& job);

/// For an escape-time job; the limit is 0 if it has not been chosen.
Formula formula_of(const Job& job);

/// For an escape-time job.
ColorScene color_scene_of(const Job& job, std::vector<double> quantiles);

/// The part of view_of() that needs no centre or zoom.
Matrix orientation_of(const ViewKeys& view);

}  // namespace fractalfarm
