#pragma once

#include "import/files/load.hpp"

namespace fractalfarm {

/// Like load_job(). But if the job names one frame, as a frame's picture does, sequence.frames=auto
/// makes it the still of that frame's view and colours. The other overrides apply to that still.
/// If the overrides ask for a crop, the job's name and outputs get the suffix "-crop".
LoadedJob open_job(const Path& path, const std::string& entry, const Settings& overrides);

}  // namespace fractalfarm
