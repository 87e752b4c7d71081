#pragma once

#include <string>
#include <vector>

#include "job/job.hpp"
#include "job/value.hpp"

namespace fractalfarm {

struct LoadedJob {
  Job job;
  std::string source;  ///< for errors
  std::string name;    ///< for a default output
  std::vector<std::string> warnings;
  bool is_renamed = false;  ///< whether its outputs have other names than the job gave them
};

/// Reads a job file, a picture that carries its job, or another program's file, by its extension.
/// `entry` picks one from a file of several. Throws InputError.
LoadedJob load_job(const Path& path, const std::string& entry, const Settings& overrides);

/// Whether a file of this kind may have several entries.
bool is_pack(const Path& path);

/// What picks each entry of a pack, in their order. Throws InputError.
std::vector<std::string> list_entries(const Path& path);

/// Like read_job(), but a .kfp file as color.palette brings its whole colouring, as a look does.
Job read_with_palettes(Settings file, Settings overrides, const std::string& source,
                       std::vector<std::string>& warnings);

}  // namespace fractalfarm
