#pragma once

#include <map>
#include <string>

#include "dispatch/exchange.hpp"
#include "dispatch/journal/store.hpp"
#include "dispatch/observer.hpp"
#include "dispatch/pacer.hpp"
#include "dispatch/scheduler.hpp"
#include "dispatch/spec_relay.hpp"
#include "dispatch/transport.hpp"
#include "task/work.hpp"

namespace fractalfarm {

struct PoolOptions {
  int threads = 0;  ///< for each rank; 0 shares each host's cores among its ranks
  std::string isa = "auto";
  bool under_mpirun = false;
  bool idle_master = false;  ///< rank 0 runs no task that another rank can
};

/// What the master knows of one rank, which may be itself.
struct WorkerInfo {
  Hello hello;
  int threads = 1;
  std::string isa;
  std::uint64_t tasks = 0;  ///< whose results were used
  double work_done = 0;     ///< the sum of their weights, as in Progress
  double busy_seconds = 0;
  std::uint64_t peak_memory = 0;
};

/// A rank's share of the processors that it may run on.
int fair_threads(const Hello& rank, const std::vector<const Hello*>& on_its_host);

/// The master's side of all ranks, itself among them: it greets them, sends them jobs and tasks,
/// and hears their results and heartbeats.
class WorkerPool {
 public:
  /// `transport` is null for a lone process.
  WorkerPool(Transport* transport, PoolOptions options, Observer& observer);

  [[nodiscard]] const std::map<int, WorkerInfo>& workers() const { return workers_; }
  [[nodiscard]] const Scheduler& scheduler() const { return scheduler_; }
  [[nodiscard]] Isa isa() const { return isa_; }

  /// The ranks and threads on the master's host.
  [[nodiscard]] HostShare own_host() const;

  /// Waits for the workers to report. Throws RunError for one that cannot take part.
  void assemble();

  /// `outputs` are the tasks whose results the master needs itself. The store must outlive the job.
  void start_job(const Work& work, RangeSet tasks, RangeSet outputs, Store& store);
  void end_job();

  void hand_out_tasks(bool paused);

  /// Waits briefly, and returns the first results of the job's tasks. It must be called all the
  /// time, also between jobs. Throws RunError if a task failed.
  std::vector<Outcome> listen();

  /// Ends the wait in listen(). Any thread may call it.
  void wake() { executor_->wake(); }

  /// Sends the workers away, and returns whether all of them said that they were leaving.
  bool dismiss();

 private:
  void welcome(int rank);
  void advise_on_pinning() const;
  void handle(const Message& message, std::vector<Outcome>& firsts);
  void accept(int rank, Outcome outcome, std::vector<Outcome>& firsts);
  void watch_heartbeats();
  void send_assignment(int rank, Assignment assignment);
  [[nodiscard]] std::vector<Holding> holders_for(int rank, const Assignment& assignment);
  void probe(int rank);
  void hear_obstacles(int rank, const TaskResult& result);
  [[nodiscard]] std::string name_of(int rank) const;

  Transport* transport_;
  PoolOptions options_;
  Observer& observer_;
  Isa isa_;
  std::map<int, WorkerInfo> workers_;
  Scheduler scheduler_;
  std::unique_ptr<Executor> executor_;
  std::optional<Exchange> exchange_;
  Pacer pacer_;
  double last_beat_ = 0;

  std::uint64_t job_number_ = 0;
  std::shared_ptr<const Plan> plan_;
  std::optional<SpecRelay> relay_;
  RangeSet outputs_;
  TaskId spent_end_ = 0;
  double last_spending_ = 0;
  std::map<std::string, int> obstacles_;  ///< how many ranks have told of each
  std::map<int, std::vector<Input>> inputs_of_rank_;
};

}  // namespace fractalfarm
