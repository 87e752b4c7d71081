#pragma once

#include <functional>

#include "dispatch/crew.hpp"
#include "render/prepare.hpp"

namespace fractalfarm {

/// A job that is ready to run, and where its results go.
struct Work {
  Recipe recipe;
  std::shared_ptr<const Plan> plan;
  std::unique_ptr<Sink> sink;
};

/// One job for the master.
struct Commission {
  Journal* journal = nullptr;  ///< null if the work is not worth keeping
  std::function<Work(const PrepareContext&)> prepare;
};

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

/// Runs a job to its end, and empties its journal. `figures` are kept up to date, so they hold
/// also if it throws.
void run_job(const Commission& commission, Crew& crew, Observer& observer, JobFigures& figures);

}  // namespace fractalfarm
