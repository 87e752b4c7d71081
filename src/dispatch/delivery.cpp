#include "dispatch/delivery.hpp"

namespace fractalfarm {

Delivery::Delivery(std::unique_ptr<Sink> sink, RangeSet wanted, std::vector<Backlog::Stage> stages,
                   Store& store, std::function<void()> on_end)
    : unoffered_(std::move(wanted)),
      unsafe_(unoffered_),
      stages_(std::move(stages)),
      store_(store),
      thread_([this, sink = std::move(sink), count = unoffered_.size(),
               on_end = std::move(on_end)]() mutable {
        std::exception_ptr error;
        try {
          serve(*sink, count);
        } catch (...) {
          error = std::current_exception();
        }
        std::unique_lock lock(mutex_);
        error_ = error;
        lock.unlock();
        sink.reset();  // only now, since that may make workers fail
        lock.lock();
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
  for (const Backlog::Stage& stage : stages_) {
    Range rest = stage.tasks;
    while (const std::optional<TaskId> next = unoffered_.first_in(rest)) {
      if (!unfinished.contains(*next)) {
        queue(*next);
      } else if (stage.traits.is_wide()) {
        rest.begin = unfinished.first_gap_from(*next);
      } else {
        break;
      }
    }
  }
}

void Delivery::queue(TaskId task) {
  unoffered_.erase(Range::single(task));
  queued_bytes_ += store_.size_of(task);
  const std::lock_guard lock(mutex_);
  queue_.push_back(task);
  changed_.notify_one();
}

RangeSet Delivery::unsafe() {
  const std::lock_guard lock(mutex_);
  return unsafe_;
}

void Delivery::rethrow_error() {
  const std::lock_guard lock(mutex_);
  if (error_) std::rethrow_exception(error_);
}

bool Delivery::is_finished() {
  const std::lock_guard lock(mutex_);
  if (error_) std::rethrow_exception(error_);
  return ended_;
}

void Delivery::serve(Sink& sink, std::uint64_t count) {
  for (; count > 0; --count) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closing_ || !queue_.empty(); });
    if (closing_) return;
    const TaskId task = queue_.front();
    queue_.pop_front();
    lock.unlock();
    const bool is_safe = sink.deliver(task, store_.parts(task));
    queued_bytes_ -= store_.size_of(task);
    if (!is_safe) continue;
    const Backlog::Stage& stage = *std::ranges::find_if(
        stages_, [task](const Backlog::Stage& each) { return each.tasks.contains(task); });
    lock.lock();
    unsafe_.erase({stage.traits.is_wide() ? task : stage.tasks.begin, task + 1});
  }
  sink.finish();
}

}  // namespace fractalfarm
