#include "dispatch/delivery.hpp"

namespace fractalfarm {

Delivery::Delivery(std::unique_ptr<Sink> sink, RangeSet wanted, TaskId first_output, Store& store,
                   std::function<void()> on_end)
    : unoffered_(std::move(wanted)),
      store_(store),
      thread_([this, sink = std::move(sink), count = unoffered_.size(), first_output,
               on_end = std::move(on_end)]() mutable {
        std::exception_ptr error;
        try {
          serve(std::move(sink), count, first_output);
        } catch (...) {
          error = std::current_exception();
        }
        std::unique_lock lock(mutex_);
        error_ = error;
        ended_ = true;
        lock.unlock();
        on_end();
      }) {}

Delivery::~Delivery() {
  const std::lock_guard lock(mutex_);
  closing_ = true;
  changed_.notify_one();
}

void Delivery::offer(const RangeSet& unfinished) {
  for (std::optional<TaskId> next; (next = unoffered_.first()) && !unfinished.contains(*next);) {
    unoffered_.erase(Range::single(*next));
    queued_bytes_ += store_.size_of(*next);
    const std::lock_guard lock(mutex_);
    queue_.push_back(*next);
    changed_.notify_one();
  }
}

bool Delivery::is_finished() {
  const std::lock_guard lock(mutex_);
  if (error_) std::rethrow_exception(error_);
  return ended_;
}

void Delivery::serve(std::unique_ptr<Sink> sink, std::uint64_t count, TaskId first_output) {
  for (; count > 0; --count) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closing_ || !queue_.empty(); });
    if (closing_) return;
    const TaskId task = queue_.front();
    queue_.pop_front();
    lock.unlock();
    const bool is_safe = sink->deliver(task, store_.parts(task));
    queued_bytes_ -= store_.size_of(task);
    if (is_safe) store_.forget({first_output, task + 1});
  }
  sink->finish();
}

}  // namespace fractalfarm
