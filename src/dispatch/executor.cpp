#include "dispatch/executor.hpp"

#include <utility>

#include "core/error.hpp"
#include "core/system/machine.hpp"

namespace fractalfarm {
namespace {

TaskResult find_obstacles(const Plan& plan, const TaskContext& context) {
  TaskResult result;
  for (std::size_t stage = 0; stage < plan.stages().size(); ++stage) {
    const std::string text = plan.obstacle(stage, context).value_or("");
    result.parts.emplace_back(text.begin(), text.end());
  }
  return result;
}

}  // namespace

Executor::Executor(int threads, Isa isa) : isa_(isa), thread_count_(threads) {
  for (int k = 0; k < threads; ++k) threads_.emplace_back([this] { serve(); });
}

Executor::~Executor() {
  cancel();
  const std::lock_guard lock(mutex_);
  closing_ = true;
  has_task_.notify_all();
}

void Executor::start_job(MakePlan make_plan) {
  cancel();
  job_ = std::make_shared<CurrentJob>();
  job_->make_plan = std::move(make_plan);
}

void Executor::cancel() {
  if (job_) job_->stop.request_stop();
  job_.reset();
  const std::lock_guard lock(mutex_);
  queue_.clear();
}

void Executor::submit(const Assignment& assignment, std::map<Source, SharedBytes> inputs) {
  if (!job_) fail("task {} came before its job", assignment.task);
  Task task{job_,
            assignment.job,
            assignment.task,
            {isa_, job_->stop.get_token(), std::move(inputs),
             std::clamp(thread_count_, 1, assignment.width)}};
  if (assignment.width > 1 || assignment.task == probe_task) {
    std::erase_if(wide_tasks_, [](const std::future<void>& running) {
      return running.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    wide_tasks_.push_back(std::async(std::launch::async, &Executor::run, this, std::move(task)));
    return;
  }
  const std::lock_guard lock(mutex_);
  queue_.push_back(std::move(task));
  has_task_.notify_one();
}

std::vector<Outcome> Executor::collect(double seconds) {
  std::unique_lock lock(mutex_);
  has_news_.wait_for(lock, std::chrono::duration<double>(seconds),
                     [this] { return woken_ || !outcomes_.empty(); });
  woken_ = false;
  return std::exchange(outcomes_, {});
}

void Executor::wake() {
  const std::lock_guard lock(mutex_);
  woken_ = true;
  has_news_.notify_one();
}

bool Executor::is_hungry() {
  const std::lock_guard lock(mutex_);
  return queue_.empty();
}

void Executor::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    has_task_.wait(lock, [this] { return closing_ || !queue_.empty(); });
    if (closing_) return;
    Task task = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();
    run(std::move(task));
    lock.lock();
  }
}

/// A task that is cancelled has no outcome.
void Executor::run(Task task) {
  Outcome outcome{task.job_number, task.id};
  const double start = now_seconds();
  try {
    CurrentJob& job = *task.job;
    std::unique_lock lock(job.mutex);
    if (!job.plan) job.plan = job.make_plan();
    job.make_plan = nullptr;
    lock.unlock();
    outcome.result = task.id == probe_task ? find_obstacles(*job.plan, task.context)
                                           : job.plan->run(task.id, task.context);
  } catch (const Cancelled&) {
    return;
  } catch (const std::bad_alloc&) {
    outcome.error = "out of memory";
  } catch (const BadFile& error) {
    outcome.error = error.what();
    outcome.blames_input = true;
  } catch (const std::exception& error) {
    outcome.error = error.what();
  }
  outcome.busy_seconds = now_seconds() - start;
  task.context.inputs.clear();
  const std::lock_guard lock(mutex_);
  outcomes_.push_back(std::move(outcome));
  has_news_.notify_one();
}

}  // namespace fractalfarm
