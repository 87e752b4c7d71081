#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <tuple>
#include <vector>

#include "core/bytes.hpp"
#include "core/range_set.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

using TaskId = std::uint64_t;
using SharedBytes = std::shared_ptr<const Bytes>;

/// One part of the results of some tasks.
struct Input {
  Range tasks;
  std::uint32_t part = 0;

  static auto fields(auto& self) { return std::tie(self.tasks, self.part); }
};

/// One part of one task's result.
struct Source {
  std::uint32_t part = 0;
  TaskId task = 0;

  static auto fields(auto& self) { return std::tie(self.part, self.task); }

  bool operator<(const Source& other) const {
    return std::tie(part, task) < std::tie(other.part, other.task);
  }
};

inline std::vector<Source> sources_of(const std::vector<Input>& inputs) {
  std::vector<Source> sources;
  for (const Input& input : inputs) {
    for (TaskId task = input.tasks.begin; task < input.tasks.end; ++task) {
      sources.push_back({input.part, task});
    }
  }
  return sources;
}

/// The figures that tasks report.
struct Tally {
  std::uint64_t pixels = 0;      ///< that were computed rather than filled in or resampled
  std::uint64_t samples = 0;     ///< of escape time, iterated or filled in
  std::uint64_t unresolved = 0;  ///< samples that reached the limit
  std::uint64_t drawn = 0;       ///< tasks that found anything but background or inside

  Tally& operator+=(const Tally& more) {
    pixels += more.pixels;
    samples += more.samples;
    unresolved += more.unresolved;
    drawn += more.drawn;
    return *this;
  }

  static auto fields(auto& self) {
    return std::tie(self.pixels, self.samples, self.unresolved, self.drawn);
  }
};

struct TaskResult {
  std::vector<Bytes> parts;
  Tally tally;

  static auto fields(auto& self) { return std::tie(self.parts, self.tally); }
};

struct TaskContext {
  Isa isa = Isa::portable;
  std::stop_token stop;
  std::map<Source, SharedBytes> inputs;
  int threads = 1;  ///< that a wide task may keep busy
};

/// How the tasks of one stage are to be run.
struct StageTraits {
  /// The stage that its inputs come from. The first stage has none.
  std::size_t source = 0;

  /// How many threads one task can keep busy. A *wide* task, of more than one, makes a finished
  /// piece of an output. It goes only to ranks that have no obstacle to it, and its result is
  /// delivered at once and never journalled.
  int width = 1;

  /// Whether a result that is cheap for its size may be *held*: left with the rank that made it,
  /// until other tasks fetch it from there. Only the first stage can allow that.
  bool may_be_held = false;

  /// What one task counts for in the progress.
  double weight = 1;

  /// Whether its tasks leave out some of the results between their lowest input and their highest.
  bool skips_inputs = false;

  [[nodiscard]] bool is_wide() const { return width > 1; }
};

/// How a job is cut. Tasks are numbered from 0, stage after stage. All inputs of a task come from
/// one earlier stage. Within a stage, a task's lowest input is never below that of the task before
/// it.
class TaskGraph {
 public:
  virtual ~TaskGraph() = default;

  [[nodiscard]] virtual std::vector<Range> stages() const = 0;
  [[nodiscard]] virtual std::vector<Input> inputs(TaskId /*task*/) const { return {}; }

  [[nodiscard]] virtual StageTraits traits(std::size_t stage) const {
    return {.source = stage > 0 ? stage - 1 : 0};
  }
};

/// The tasks of one job. A task's result is a pure function of the job and the task's number, so
/// it can be run twice, anywhere, on any number of threads at once.
class Plan : public TaskGraph {
 public:
  [[nodiscard]] virtual TaskResult run(TaskId task, const TaskContext& context) const = 0;

  /// Why this rank cannot run the tasks of a wide stage, if it cannot, as in "has no ffmpeg".
  [[nodiscard]] virtual std::optional<std::string> obstacle(std::size_t /*stage*/,
                                                            const TaskContext& /*context*/) const {
    return std::nullopt;
  }

  /// Describes how the job is divided into tasks, such as the size of its bands. Results of an
  /// earlier run are used only if its plan had the same cut.
  [[nodiscard]] virtual std::string cut() const { return ""; }

  /// For a message: "rows 16 to 31 of frame 7".
  [[nodiscard]] virtual std::string describe(TaskId task) const = 0;
};

/// Where the results that make the outputs go. It lives on the master.
class Sink {
 public:
  virtual ~Sink() = default;

  /// The tasks that its outputs are made of, and those among them that an earlier run has not put
  /// into whole files. Asked before any is delivered.
  [[nodiscard]] virtual RangeSet selected() const = 0;
  [[nodiscard]] virtual RangeSet wanted() const { return selected(); }

  /// Takes the wanted results: those of a wide stage in any order, and the others in rising order.
  /// Returns whether this result is now safe on disk. In a stage that is not wide, true also covers
  /// every earlier result.
  virtual bool deliver(TaskId task, const std::vector<SharedBytes>& parts) = 0;

  virtual void finish() = 0;
};

}  // namespace fractalfarm
