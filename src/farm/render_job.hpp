#pragma once

#include <list>

#include "farm/checked_job.hpp"

namespace fractalfarm {

/// Holds the locks on a job's outputs, so that no other run takes them, and its journal.
class OutputLock {
 public:
  /// Throws InputError if an output cannot be written or is locked, and StaleWork unless
  /// `drop_journals`.
  OutputLock(
      const CheckedJob& checked, bool drop_journals, const Watch& watch = [] {});

  [[nodiscard]] Journal& journal() { return journals_.front(); }
  [[nodiscard]] std::list<Journal>& journals() { return journals_; }

 private:
  std::list<Journal> journals_;  ///< one beside each output; only the first holds work
};

/// Files from before `valid_from` are not taken for finished work. `journal` may be null.
/// `chosen` gets the job with all its choices made.
[[nodiscard]] Work prepare_work(const CheckedJob& checked, const PrepareContext& context,
                                FileTime valid_from, const Journal* journal, Job* chosen = nullptr);

/// Locks the job's outputs, and renders what they lack.
void render_job(const CheckedJob& checked, FileTime valid_from, WorkerPool& pool,
                Observer& observer, JobFigures& figures);

}  // namespace fractalfarm
