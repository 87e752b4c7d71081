#pragma once

#include <functional>
#include <list>
#include <map>

#include "dispatch/executor.hpp"
#include "dispatch/transport.hpp"

namespace fractalfarm {

/// One rank's traffic in results. It fetches each task's inputs from the ranks that have them, and
/// then gives the task to the executor. It holds the cheap results that this rank makes, and
/// supplies them to others. The thread that talks to MPI calls it.
class Exchange {
 public:
  /// Looks up a part of a result in the master's Store. It is empty on workers.
  using Stored = std::function<SharedBytes(Source)>;

  /// A holder from which nothing arrives for this long, while it is awaited, is given up.
  static constexpr double patience_seconds = 30;

  /// `transport` is null for a lone process. Held results may take up `holding_bytes`.
  Exchange(Transport* transport, int own_rank, Executor& executor, std::uint64_t holding_bytes)
      : transport_(transport),
        own_rank_(own_rank),
        executor_(executor),
        holding_bytes_(holding_bytes) {}

  /// Drops all that it has of the job before. A worker gives 0, and learns the new job's number
  /// from its first task.
  void start_job(std::uint64_t job, Stored stored = {});

  void submit(Assignment assignment, double now);

  /// Takes a message of the kind fetch, supply or arriving.
  void handle(const Message& message, double now);

  /// Gives up the tasks that wait for inputs from this rank.
  void give_up_on(int holder);

  /// Waits for the executor, as Executor::collect() does. Adds the tasks that were given up.
  std::vector<Outcome> collect(double seconds, double now);

 private:
  /// One input, shared by the tasks that read it.
  struct Slot {
    SharedBytes bytes;  ///< null until it has come
    int holder = 0;
    bool has_failed = false;
  };
  using Slots = std::map<Source, std::shared_ptr<Slot>>;

  struct Waiting {
    Assignment assignment;
    Slots slots;
    Slots::const_iterator first_open;  ///< those before it have come
  };

  struct Awaited {
    std::multimap<Source, std::shared_ptr<Slot>> slots;
    double last_heard = 0;
  };

  [[nodiscard]] SharedBytes find_own(Source source) const;
  void supply(int to, const Fetch& fetch);
  void receive(const Message& message);
  void start_ready_tasks();
  void consider_holding(Outcome& outcome);
  void drop_spent(TaskId end);

  Transport* transport_;
  int own_rank_;
  Executor& executor_;
  std::uint64_t holding_bytes_;

  std::uint64_t job_ = 0;
  Stored stored_;
  std::map<TaskId, std::vector<SharedBytes>> held_;
  std::uint64_t held_bytes_ = 0;
  std::map<TaskId, double> holding_rates_;  ///< of the running tasks whose results may be held
  Slots last_inputs_;
  std::list<Waiting> waiting_;
  std::map<int, Awaited> awaited_;  ///< by holder
  std::vector<Outcome> given_up_;
};

}  // namespace fractalfarm
