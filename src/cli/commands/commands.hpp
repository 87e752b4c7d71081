#pragma once

#include "cli/console.hpp"
#include "cli/failure.hpp"
#include "cli/options.hpp"
#include "farm/checked_job.hpp"

namespace fractalfarm {

// Each command throws InputError, RunError or Stopped if it does not succeed.

/// What the commands that use all ranks work with.
struct Farm {
  WorkerPool& pool;
  Console& console;
  JobFigures& figures;              ///< the sums over all jobs
  std::vector<JobEnding>& endings;  ///< one for each input

  /// Set if a launcher has done --restart's dropping already.
  std::optional<FileTime> restarted_at;
};

/// Reads and checks every job of a command, without touching the disk. It notes each job's outputs
/// or its fault in `endings`, and names all faults in its error.
std::vector<CheckedJob> check_jobs(const Options& options, Observer& observer,
                                   std::vector<JobEnding>& endings);

/// Checks that every job's outputs may be replaced and can be locked; with `drop_journals`, drops
/// unfinished work. In a batch, a stale journal is left to fail its own job.
void claim_outputs(const std::vector<CheckedJob>& jobs, const Options& options, bool drop_journals,
                   const Observer& observer, std::vector<JobEnding>& endings);

/// Reads the job or the file to verify, and chooses its pixels.
Verification load_verification(const Options& options, Observer& observer);

void run_render(const Options& options, const Farm& farm);
void run_search(const Options& options, const Farm& farm);
void run_verify(const Options& options, const Farm& farm);

void run_single_task(const Options& options, Console& console);
void run_check(const Options& options, Console& console);

void run_locate(const Options& options, Console& console);
void run_looks(const Options& options, Console& console);
void run_status(const Options& options, Console& console);
void run_explore(const Options& options);
void run_orbit(const Options& options);
void run_dimension(const Options& options, Console& console);

}  // namespace fractalfarm
