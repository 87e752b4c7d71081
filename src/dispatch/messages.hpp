#pragma once

#include <string>
#include <vector>

#include "dispatch/scheduler.hpp"

namespace fractalfarm {

inline constexpr double heartbeat_seconds = 0.5;

struct Hello {
  std::string version;
  std::string host;
  std::vector<std::int32_t> processors;  ///< that it may run on
  std::int32_t host_processors = 1;
  std::vector<std::string> isas;  ///< fastest first

  /// This process's own.
  static Hello local();

  static auto fields(auto& self) {
    return std::tie(self.version, self.host, self.processors, self.host_processors, self.isas);
  }
};

struct Welcome {
  std::int32_t threads = 1;
  std::string isa;
  std::int32_t rank = 0;
  std::int32_t ranks_on_host = 1;

  /// The memory that the rank may fill with held results.
  [[nodiscard]] std::uint64_t holding_bytes() const;

  static auto fields(auto& self) {
    return std::tie(self.threads, self.isa, self.rank, self.ranks_on_host);
  }
};

/// A job's spec, and after it the job's number.
struct SpecMessage {
  SharedBytes bytes;

  static SpecMessage make(std::uint64_t job, Bytes spec);

  [[nodiscard]] ByteView spec() const;
  [[nodiscard]] std::uint64_t job() const;
};

/// Asks a worker to pass a job's spec on.
struct Relay {
  std::uint64_t job = 0;
  std::int32_t to = 0;

  static auto fields(auto& self) { return std::tie(self.job, self.to); }
};

/// A special task that asks a rank which stages it can run. The result has a part for each stage,
/// which is empty if it can, and otherwise gives the reason.
inline constexpr TaskId probe_task = UINT64_MAX;

/// The message that gives a rank a task. The rank fetches the inputs itself.
struct Assignment {
  std::uint64_t job = 0;  ///< jobs are numbered from 1, in the order of their specs
  TaskId task = 0;
  std::int32_t width = 1;
  std::vector<Input> inputs{};

  /// The ranks that hold this task's inputs; the others come from the master. A task that is not
  /// wide leaves out those that the rank has kept from its last such task.
  std::vector<Holding> holders{};

  /// The result is to be held if it was made faster than so many bytes a second; 0 if it may not
  /// be.
  double holding_rate = 0;
  TaskId spent_end = 0;  ///< the held results of the tasks before this one can be dropped

  static auto fields(auto& self) {
    return std::tie(self.job, self.task, self.width, self.inputs, self.holders, self.holding_rate,
                    self.spent_end);
  }
};

/// Asks a rank for results that it has.
struct Fetch {
  std::uint64_t job = 0;
  std::vector<Source> sources;

  static auto fields(auto& self) { return std::tie(self.job, self.sources); }
};

struct Outcome {
  std::uint64_t job = 0;
  TaskId task = 0;
  double busy_seconds = 0;
  std::string error{};  ///< empty unless the task failed
  TaskResult result{};
  bool is_held = false;  ///< then the result here has no parts

  /// The rank from which inputs could not be fetched, so that the task did not run; or -1.
  std::int32_t silent_holder = -1;
  bool blames_input = false;  ///< whether the error is that of a bad file

  static auto fields(auto& self) {
    return std::tie(self.job, self.task, self.busy_seconds, self.error, self.result, self.is_held,
                    self.silent_holder, self.blames_input);
  }
};

}  // namespace fractalfarm
