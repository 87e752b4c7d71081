#pragma once

#include <string>
#include <vector>

#include "job/job.hpp"
#include "job/value.hpp"

namespace fractalfarm {

/// Makes a job from a file's settings and those that override them, checks it, and fills in the
/// defaults that need no computing. Throws InputError that says where the fault is; `source`
/// names the file if no line does. Adds to `warnings` about keys that have no effect. An override
/// with the value "auto" takes its key out.
Job read_job(const Settings& file, const Settings& overrides, const std::string& source,
             std::vector<std::string>& warnings);

/// Reads a job's TOML text.
Job parse_job(std::string_view text, const std::string& source = "job");

/// Whether the overrides end with sequence.frames=auto, which asks for a still.
bool takes_out_frames(const Settings& overrides);

/// Whether the overrides leave alone all that the palette was fitted to.
bool keeps_views(const Settings& overrides);

}  // namespace fractalfarm
