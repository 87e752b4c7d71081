#pragma once

// Decides what a run does with the unfinished work that it finds at its outputs.

#include "farm/checked_job.hpp"

namespace fractalfarm {

/// An output has unfinished work of another job.
struct StaleWork : InputError {
  using InputError::InputError;
};

/// The text by which a journal knows the job. That is the journal's own if its results serve this
/// job too, as when only image.dpi has changed, or an output has been added.
std::string identity_in(const Path& journal, const Job& job);

/// The job with only the outputs that some unfinished work was begun with, if it has more now.
/// Those are finished first, since their results lack what the others need.
std::vector<CheckedJob> parts_begun_earlier(const CheckedJob& checked);

/// Goes by the records of earlier runs, and so also knows of the work that is not in a journal: a
/// video's pieces, and a sequence's frames. Throws StaleWork if this run would spoil any of it,
/// unless it `drops` that work.
void check_earlier_runs(const CheckedJob& checked, bool drops);

/// Once the job is whole, deletes the journals of stopped runs on some of its frames.
void forget_overtaken_runs(const CheckedJob& checked);

}  // namespace fractalfarm
