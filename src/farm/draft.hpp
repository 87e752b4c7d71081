#pragma once

#include "job/job.hpp"

namespace fractalfarm {

/// Makes a job small and quick, but keeps its views and colours. Its outputs must be named. Takes
/// the list of frames that was asked for, if any, and returns the one to render.
std::string turn_into_draft(Job& job, const std::string& frame_list);

}  // namespace fractalfarm
