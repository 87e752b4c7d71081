#pragma once

#include "dispatch/worker_pool.hpp"
#include "task/work.hpp"

namespace fractalfarm {

struct JobFigures {
  std::uint64_t total = 0;
  std::uint64_t computed = 0;
  std::uint64_t resumed = 0;
  std::uint64_t reissued = 0;
  std::uint64_t pixels_computed = 0;
  Tally tally;  ///< of the resumed tasks too
};

/// Thrown when the observer has asked for a stop and the finished work is in the journal.
struct Stopped : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "stopped"; }
};

/// Throws Stopped once the observer wants that. The observer must outlive it.
inline Watch watch_of(const Observer& observer) {
  return [&observer] {
    if (observer.wants_stop()) throw Stopped();
  };
}

/// How far a job of `all` tasks is when those in `left` are still to do.
Progress progress_of(const TaskGraph& graph, const RangeSet& all, const RangeSet& left);

/// Prepares a job, runs it to its end, and empties its journal, which is null if the work is not
/// worth keeping. `figures` are kept up to date, so they hold also if it throws.
void run_job(Journal* journal, const PrepareWork& prepare, WorkerPool& pool, Observer& observer,
             JobFigures& figures);

}  // namespace fractalfarm
