#pragma once

// Runs jobs in this process, stops them part way, and lays out the work that releases stored.

#include "farm/render_job.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

/// Asks for a stop once so much is done.
struct Interrupter : Observer {
  Progress::Phase phase = Progress::Phase::tasks;
  std::uint64_t after = UINT64_MAX;
  bool stops = false;

  void progress(const Progress& progress) override {
    stops = stops || (progress.phase == phase && progress.done >= after);
  }
  [[nodiscard]] bool wants_stop() const override { return stops; }
};

inline JobFigures run_job_file(const Path& job, const std::string& output, Interrupter observer,
                               const Settings& settings = {}) {
  const CheckedJob checked = CheckedJob::make(load_job(job, "", settings), {{output}}, observer);
  WorkerPool pool(nullptr, {.threads = 1}, observer);
  pool.assemble();
  JobFigures figures;
  render_job(checked, FileTime::min(), pool, observer, figures);
  return figures;
}

inline Interrupter stop_after(std::uint64_t count, Progress::Phase phase = Progress::Phase::tasks) {
  Interrupter interrupter;
  interrupter.phase = phase;
  interrupter.after = count;
  return interrupter;
}

inline Path stored_by_format(int version) {
  return source_folder() / fmt::format("tests/data/format-{}", version);
}

/// Copies the stored files of a stopped run, and returns its job.
inline Path copy_stopped_run(int version, const std::string& output, const Scratch& scratch) {
  const Path stored = stored_by_format(version);
  for (const char* suffix : {".journal", ".pieces"}) {
    if (exists(stored / (output + suffix))) {
      copy(stored / (output + suffix), scratch / (output + suffix));
    }
  }
  return stored / (output.substr(0, output.find_first_of("-.")) + ".toml");
}

}  // namespace fractalfarm::test
