#pragma once

#include <functional>

#include "dispatch/crew.hpp"
#include "render/prepare.hpp"

namespace fractalfarm {

/// One job for the master: how to prepare it and where its results go.
struct Commission {
  Journal* journal = nullptr;  ///< loaded; null if the work is not worth keeping
  std::function<Recipe(const PrepareContext&)> prepare;
  std::function<std::unique_ptr<Sink>(const Recipe&, const Plan&)> open_sink;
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
