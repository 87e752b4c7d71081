#pragma once

// Unfinished work of format version 1 goes on as that version began it, so that none of it is lost.

#include "farm/checked_job.hpp"

namespace fractalfarm {

/// The job as version 1 resolved it, if that differs from `checked.job` and has unfinished work.
/// That version had no reuse for some looks, and did not cut an exponential map down to its depth.
std::optional<Job> job_begun_by_version_1(const CheckedJob& checked, const Job& unresolved);

/// Whether the job has a video for which version 1 left pieces, or frames in the journal.
bool has_version_1_video(const Job& job, const Journal* journal, FileTime valid_from);

/// Whether some of a sequence has the colours that version 1 fitted, so that the rest needs them.
bool has_version_1_fit(const CheckedJob& checked, const Journal* journal, FileTime valid_from);

}  // namespace fractalfarm
