#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <thread>

#include "dispatch/backlog.hpp"
#include "dispatch/journal/store.hpp"

namespace fractalfarm {

/// Hands results to a sink on a thread of its own, so that a slow disk does not hold up the
/// scheduling. Wide results go as they finish, and the others in the order of their tasks. Then it
/// finishes the sink.
class Delivery {
 public:
  /// `on_end` is called on that thread when it has finished or failed.
  Delivery(std::unique_ptr<Sink> sink, RangeSet wanted, std::vector<Backlog::Stage> stages,
           Store& store, std::function<void()> on_end);
  Delivery(const Delivery&) = delete;
  Delivery& operator=(const Delivery&) = delete;

  /// Gives up after the current result.
  ~Delivery();

  /// Queues the results that are next in order and not among the unfinished.
  void offer(const RangeSet& unfinished);

  /// The wanted tasks whose results the sink has not yet made safe.
  [[nodiscard]] RangeSet unsafe();

  /// Whether so much is waiting that no new task should start.
  [[nodiscard]] bool is_behind() const { return queued_bytes_ > (std::uint64_t{256} << 20); }

  /// Both throw what the sink threw.
  [[nodiscard]] bool is_finished();
  void rethrow_error();

 private:
  void queue(TaskId task);
  void serve(Sink& sink, std::uint64_t count);

  RangeSet unoffered_;
  RangeSet unsafe_;
  std::vector<Backlog::Stage> stages_;
  Store& store_;
  std::atomic<std::uint64_t> queued_bytes_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<TaskId> queue_;
  bool closing_ = false;
  bool ended_ = false;
  std::exception_ptr error_;
  std::jthread thread_;
};

}  // namespace fractalfarm
