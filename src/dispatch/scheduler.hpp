#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "dispatch/backlog.hpp"

namespace fractalfarm {

/// A result that has stayed with the rank that made it.
struct Holding {
  TaskId task = 0;
  std::int32_t rank = 0;

  static auto fields(auto& self) { return std::tie(self.task, self.rank); }
};

/// Decides which rank runs which task. It is a plain state machine: it is told the time and what
/// was heard, so tests and the simulation can drive it with thousands of ranks and any fault.
/// Rank 0 is the master itself, and is never lost.
class Scheduler {
 public:
  /// The decision to run a task on a rank.
  struct Placement {
    int rank;
    TaskId task;
  };

  /// A rank that is silent for this long is taken for lost, until it is heard again.
  static constexpr double patience_seconds = 4;

  /// If this many ranks are lost while they run one task, that task is blamed and the job fails.
  static constexpr std::size_t most_deaths = 3;

  /// A rank of no threads gets only the wide tasks that no other rank can run.
  void add_rank(int rank, int threads, double now);

  /// The graph must outlive the job.
  void start_job(const TaskGraph& graph, RangeSet tasks);
  void end_job();

  /// Returns whether the rank had been taken for lost.
  bool hear(int rank, double now);

  /// A rank gets no task of a wide stage until it has said here that it can run them.
  void set_ability(int rank, std::size_t stage, bool is_able);

  /// Returns whether this is the task's first result; a later one must be dropped. `is_held` says
  /// that the result has stayed with the rank.
  bool finish(int rank, TaskId task, double busy_seconds, bool is_held = false);

  /// The rank gives up a task, because it could not fetch the inputs that `holder` has. These are
  /// computed again, and that holder is given nothing more to hold.
  void take_back(int rank, TaskId task, int holder);

  /// The ranks that hold results among these tasks.
  [[nodiscard]] std::vector<Holding> holders_of(Range tasks) const;
  [[nodiscard]] bool may_hold(int rank) const { return ranks_.at(rank).may_hold; }

  /// A result is cheap, and better held than sent to the master, if it was made faster than this
  /// many bytes a second. The rate falls in a large cluster, so the rest never fill the master's
  /// link.
  [[nodiscard]] double holding_rate() const { return std::min(4e6, 4e8 / live_threads_); }

  /// Forgets the holders of results that no unfinished task reads. Returns the task below which all
  /// held results can be dropped.
  TaskId forget_spent();

  /// Takes back the tasks of ranks that have fallen silent, and returns those ranks.
  std::vector<int> find_lost(double now);

  /// With `paused`, only tasks that were lost or are late are handed out.
  std::vector<Placement> assign(double now, bool paused = false);

  [[nodiscard]] const Backlog& backlog() const { return backlog_; }
  [[nodiscard]] bool is_done() const { return backlog_.unfinished().empty(); }
  [[nodiscard]] bool is_lost(int rank) const {
    return ranks_.contains(rank) && ranks_.at(rank).lost;
  }
  [[nodiscard]] double last_heard(int rank) const { return ranks_.at(rank).last_heard; }
  [[nodiscard]] std::optional<TaskId> deadly_task() const { return deadly_task_; }
  [[nodiscard]] int live_threads() const { return live_threads_; }
  [[nodiscard]] std::uint64_t reissued() const { return reissued_; }

 private:
  struct Rank {
    int threads = 1;
    double last_heard = 0;
    bool lost = false;
    std::vector<TaskId> tasks;  ///< oldest first, and without the wide ones
    std::vector<TaskId> wide_tasks{};
    std::map<std::size_t, bool> abilities{};  ///< by wide stage, once it has told
    bool may_hold = true;

    [[nodiscard]] double load() const {
      return static_cast<double>(tasks.size()) / std::max(threads, 1);
    }

    /// A task or two ahead, so that no thread waits for a message.
    [[nodiscard]] bool has_room() const {
      return !lost && threads > 0 && std::ssize(tasks) <= threads + threads / 2 + 1;
    }
  };

  /// A task that has been handed out, and has no result yet.
  struct Flight {
    double since = 0;
    std::vector<int> runners;
    std::vector<int> silent_runners;  ///< that may have been dead already when they were given it
    std::vector<int> lost_on;         ///< the ranks that were lost while they ran it
  };

  /// How long the finished tasks of one stage took.
  struct Timing {
    double seconds = 0;
    std::uint64_t count = 0;
  };

  template <class Change>
  void change_rank(int rank, Change change) {
    Rank& state = ranks_[rank];
    by_load_.erase({state.load(), rank});
    change(state);
    if (state.has_room()) by_load_.insert({state.load(), rank});
  }

  void give(int rank, TaskId task, double now, std::vector<Placement>& placements);
  void lose(int rank);
  void drop_runner(int rank, TaskId task, bool was_running);
  void drop_holdings(int rank);
  [[nodiscard]] bool is_wide(TaskId task) const;
  [[nodiscard]] std::optional<int> rank_for_wide(std::size_t stage, int spare_slots) const;
  [[nodiscard]] std::optional<int> rank_for_orphan(TaskId task) const;
  [[nodiscard]] std::optional<int> rank_for_repeat(TaskId task) const;
  void assign_wide(double now, std::vector<Placement>& placements);
  bool take_dependent(TaskId task);
  [[nodiscard]] TaskId horizon();
  void assign_orphans(double now, std::vector<Placement>& placements);
  void assign_dependent(double now, std::vector<Placement>& placements);
  [[nodiscard]] std::optional<TaskId> start_of_new_run() const;
  void assign_free(double now, std::vector<Placement>& placements);
  void repeat_late(double now, std::vector<Placement>& placements);

  std::map<int, Rank> ranks_;
  std::set<std::pair<double, int>> by_load_;  ///< the ranks that have room, idlest first
  int live_threads_ = 0;
  double last_check_ = 0;

  Backlog backlog_;
  std::map<TaskId, Flight> flights_;
  std::set<std::pair<double, TaskId>> unrepeated_;  ///< flights with one runner, oldest first
  std::set<TaskId> orphans_;                        ///< flights with none
  std::map<int, TaskId> run_workers_;  ///< the ranks on a run of tasks with inputs, and their next
  double last_costly_repeat_ = 0;
  std::map<TaskId, int> holders_;
  std::set<std::size_t> full_stages_;  ///< wide stages that found no rank, until some rank changes
  std::map<std::size_t, std::pair<TaskId, TaskId>>
      input_ends_;  ///< by stage: a task, and the end of its inputs
  std::map<std::size_t, Timing> timings_;
  std::uint64_t reissued_ = 0;
  std::optional<TaskId> deadly_task_;
};

}  // namespace fractalfarm
