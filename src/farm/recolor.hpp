#pragma once

#include "farm/checked_job.hpp"

namespace fractalfarm {

struct Recoloring {
  Path input;                        ///< an EXR file, or a pattern with # for all that match
  std::vector<std::string> outputs;  ///< if empty, NAME-recolored.png
  Settings settings;
  std::string frame_list{};
  bool caches = false;
};

/// The jobs that colour raw channels again. They run as any others do. A sequence is one job, and
/// files that do not belong together are a job each. Throws InputError.
std::vector<CheckedJob> recoloring_jobs(const Recoloring& task, Observer& observer);

}  // namespace fractalfarm
