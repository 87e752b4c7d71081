#pragma once

#include <optional>
#include <vector>

#include "core/error.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// `outputs` and all that they need, short of what is `done` already.
RangeSet tasks_needed_for(
    const TaskGraph& graph, RangeSet outputs, const RangeSet& done, const Watch& watch = [] {});

/// The unfinished tasks of a job, and which of them can start. The tasks of the first stage have no
/// inputs, and are called *free*. Those of later stages are *dependent*, unless they are wide.
class Backlog {
 public:
  struct Stage {
    Range tasks;
    StageTraits traits;
    RangeSet ready;                 ///< not yet taken, and with all their inputs done
    std::optional<TaskId> waiting;  ///< the first that cannot start; those after it wait too
    std::vector<Input> waiting_for;
  };

  Backlog() = default;

  /// The inputs of `tasks` must be done or among them. The graph must outlive this.
  Backlog(const TaskGraph& graph, RangeSet tasks);

  [[nodiscard]] const RangeSet& unfinished() const { return unfinished_; }
  [[nodiscard]] const RangeSet& untaken() const { return untaken_; }
  [[nodiscard]] const std::vector<Stage>& stages() const { return stages_; }
  [[nodiscard]] std::size_t stage_of(TaskId task) const;

  /// How many tasks can start.
  [[nodiscard]] std::uint64_t free_count() const {
    return stages_.empty() ? 0 : stages_[0].ready.size();
  }
  [[nodiscard]] std::uint64_t dependent_count() const;

  [[nodiscard]] bool has_inputs(TaskId task) const { return stage_of(task) > 0; }
  [[nodiscard]] bool has_inputs_done(TaskId task) const;

  /// From the lowest input of a task to its highest.
  [[nodiscard]] Range span_of_inputs(TaskId task) const;

  /// Takes a task if it can start.
  bool take(TaskId task);

  /// The ready dependent tasks, in runs. Later stages come first, since they let results be
  /// dropped.
  [[nodiscard]] std::vector<Range> dependent_runs() const;

  /// Returns whether the task was unfinished.
  bool finish(TaskId task);

  /// Makes finished free tasks unfinished again, because their results are gone.
  void reopen(const RangeSet& tasks);

  /// The tasks of a stage whose results no unfinished task reads. They are always its first ones.
  /// Wide tasks among `unsafe` count as unfinished, since their results may still be lost.
  [[nodiscard]] Range spent(std::size_t stage, const RangeSet& unsafe = {}) const;

 private:
  void wait_from(Stage& stage, TaskId first) const;
  void release(Stage& stage) const;
  void find_ready_tasks();

  const TaskGraph* graph_ = nullptr;
  RangeSet unfinished_;
  RangeSet untaken_;
  std::vector<Stage> stages_;
};

}  // namespace fractalfarm
