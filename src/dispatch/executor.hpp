#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "dispatch/messages.hpp"

namespace fractalfarm {

/// Runs one rank's tasks on a pool of threads. One other thread calls all its functions, except
/// wake(), which any may.
class Executor {
 public:
  using MakePlan = std::function<std::shared_ptr<const Plan>()>;

  Executor(int threads, Isa isa);
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;
  ~Executor();

  /// Cancels the job before. The plan is made on the pool, since that can take a while.
  void start_job(MakePlan make_plan);

  /// Drops waiting tasks, and asks running ones to give up.
  void cancel();

  void submit(const Assignment& assignment);

  /// Waits until a task ends, wake() is called or the time is up.
  std::vector<Outcome> collect(double seconds);
  void wake();

  /// Whether a thread has nothing to go on with.
  [[nodiscard]] bool is_hungry();

 private:
  struct CurrentJob {
    MakePlan make_plan;
    std::mutex mutex;
    std::shared_ptr<const Plan> plan;
    std::stop_source stop;
  };

  struct Task {
    std::shared_ptr<CurrentJob> job;
    std::uint64_t job_number = 0;
    TaskId id = 0;
    std::vector<SharedBytes> inputs;
  };

  void serve();
  [[nodiscard]] Outcome run(Task task) const;

  Isa isa_;
  std::shared_ptr<CurrentJob> job_;
  std::map<Source, SharedBytes> last_inputs_;

  std::mutex mutex_;
  std::condition_variable has_task_;
  std::condition_variable has_news_;
  std::deque<Task> queue_;
  std::vector<Outcome> outcomes_;
  bool woken_ = false;
  bool closing_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace fractalfarm
