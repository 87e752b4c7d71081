#pragma once

#include "farm/checked_job.hpp"

namespace fractalfarm {

/// What a job would take in a lone process like this one, beyond the work that is on the disk.
struct Estimate {
  double seconds = 0;  ///< of one core, without the preparing
  std::uint64_t tasks = 0;
  double share_done = 0;
  double disk_bytes = 0;  ///< at most, while the outputs are made
  double memory_bytes = 0;
};

/// Runs a sample of the job's real tasks for a few seconds. The cost of a video's encoder, and the
/// size of its file, are typical ones for the codec.
Estimate estimate(const CheckedJob& checked, const PreparedJob& prepared,
                  const TaskContext& context);

}  // namespace fractalfarm
