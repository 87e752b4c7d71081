#include "dispatch/master.hpp"

#include <atomic>
#include <cmath>
#include <future>

#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "dispatch/delivery.hpp"

namespace fractalfarm {
namespace {

class JobRun {
 public:
  JobRun(Journal* journal, const PrepareWork& prepare, WorkerPool& pool, Observer& observer,
         JobFigures& figures)
      : journal_(journal),
        prepare_(prepare),
        pool_(pool),
        observer_(observer),
        figures_(figures),
        store_(journal) {}

  void run() {
    try {
      prepare();
      start();
      while (!delivery_->is_finished()) take_turn();
    } catch (const MemoryError&) {
      save_work();
      throw;
    } catch (const RunError& error) {
      fail("{}{}", error.what(), save_work() ? "; " + observer_.how_to_go_on() : "");
    } catch (...) {
      save_work();
      throw;
    }
    delivery_.reset();
    pass_remarks_on();
    pool_.end_job();
    if (journal_ != nullptr) journal_->clear();
  }

 private:
  using Say = void (Observer::*)(const std::string&);

  /// The preparing and the sink have threads of their own, and only this one may call the observer.
  void queue_remark(Say say, const std::string& text) {
    const std::lock_guard lock(remarks_mutex_);
    remarks_.emplace_back(say, text);
  }

  void pass_remarks_on() {
    const std::lock_guard lock(remarks_mutex_);
    for (const auto& [say, text] : std::exchange(remarks_, {})) (observer_.*say)(text);
  }

  /// Prepares the job on another thread, because this one must go on hearing the workers.
  void prepare() {
    std::atomic<bool> is_prepared = false;
    std::atomic<std::uint64_t> steps = 0;
    std::atomic<std::uint64_t> limit = 0;
    const HostShare host = pool_.own_host();
    std::packaged_task task([&] {
      work_ = prepare_({pool_.isa(), stop_.get_token(), host,
                        [&](std::int64_t done, std::int64_t most) {
                          steps = done;
                          limit = most;
                        },
                        [&](const Bytes& checkpoint) { store_.add_checkpoint(checkpoint); },
                        store_.checkpoints(),
                        [this](const std::string& text) { queue_remark(&Observer::warn, text); },
                        [this](const std::string& text) { queue_remark(&Observer::note, text); }});
    });
    std::future<void> prepared = task.get_future();
    const std::jthread thread([&](const std::stop_token& unwinding) {
      const std::stop_callback pass_on(unwinding, [&] {
        if (!is_prepared) stop_.request_stop();
      });
      task();
      pool_.wake();
    });
    while (prepared.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
      if (observer_.wants_stop()) throw Stopped();
      pool_.listen();
      pass_remarks_on();
      if (store_.is_flush_due()) store_.flush();
      observer_.progress(
          {limit > 0 ? Progress::Phase::orbit : Progress::Phase::preparing, steps, limit});
    }
    is_prepared = true;
    pass_remarks_on();
    prepared.get();
  }

  void start() {
    if (journal_ != nullptr) journal_->adopt_cut(work_.plan->cut());
    RangeSet wanted = work_.sink->wanted();
    RangeSet tasks = tasks_needed_for(*work_.plan, wanted, store_.tasks(), watch_of(observer_));
    all_tasks_ = tasks_needed_for(*work_.plan, work_.sink->selected(), {}, watch_of(observer_));
    never_done_ = tasks;
    // The figures may be those of an earlier round, which made some of the outputs.
    if (figures_.computed == 0 || !tasks.empty()) {
      figures_.tally = store_.tally();
      figures_.resumed = all_tasks_.size() - std::min(all_tasks_.size(), tasks.size());
      figures_.total = figures_.computed + all_tasks_.size();
    }
    const Progress begun = progress_of(*work_.plan, all_tasks_, tasks);
    if (figures_.resumed > 0 && !wanted.empty()) {
      observer_.note(fmt::format("resuming at {}: {} of {} tasks are done already",
                                 format_share(begun.share()), figures_.resumed, figures_.total));
    }
    observer_.progress(begun);
    pool_.start_job(work_, std::move(tasks), wanted, store_);
    delivery_ = std::make_unique<Delivery>(std::move(work_.sink), std::move(wanted),
                                           pool_.scheduler().backlog().stages(), store_,
                                           [this] { pool_.wake(); });
  }

  void take_turn() {
    const Scheduler& scheduler = pool_.scheduler();
    if (observer_.wants_stop()) throw Stopped();
    pool_.hand_out_tasks(delivery_->is_behind());
    delivery_->offer(scheduler.backlog().unfinished());
    if (store_.is_flush_due()) forget_used_results();
    if (store_.is_flush_due()) store_.flush();
    observer_.progress(progress());

    try {
      for (Outcome& outcome : pool_.listen()) take(std::move(outcome));
    } catch (const RunError&) {
      // A sink that fails takes away what the workers write into, so its error is the first.
      delivery_->rethrow_error();
      throw;
    }
    figures_.reissued = scheduler.reissued() + repeated_;
    if (const std::optional<TaskId> task = scheduler.deadly_task()) {
      fail(
          "task {}, {}, was running on each of {} ranks when it was lost; to run it alone, add "
          "--task {} to the command",
          *task, work_.plan->describe(*task), Scheduler::most_deaths, *task);
    }
  }

  /// A task finishes a second time if the rank that held its result was lost.
  void take(Outcome outcome) {
    const Backlog& backlog = pool_.scheduler().backlog();
    if (never_done_.contains(outcome.task)) {
      never_done_.erase(Range::single(outcome.task));
      ++figures_.computed;
      figures_.pixels_computed += outcome.result.tally.pixels;
      figures_.tally += outcome.result.tally;
    } else {
      ++repeated_;
    }
    if (outcome.is_held) return;
    const bool is_wide = backlog.stages()[backlog.stage_of(outcome.task)].traits.is_wide();
    store_.put(outcome.task, std::move(outcome.result), !is_wide);
  }

  /// Drops the results that no task will read and the sink no longer needs.
  void forget_used_results() {
    const Backlog& backlog = pool_.scheduler().backlog();
    const RangeSet unsafe = delivery_->unsafe();
    RangeSet used;
    for (std::size_t stage = 0; stage < backlog.stages().size(); ++stage) {
      used.insert(backlog.spent(stage, unsafe));
    }
    used.erase(unsafe);
    for (const Range range : used.ranges()) store_.forget(range);
  }

  [[nodiscard]] Progress progress() const {
    const Scheduler& scheduler = pool_.scheduler();
    if (scheduler.is_done()) return {Progress::Phase::writing, 1, 1};
    return progress_of(*work_.plan, all_tasks_, scheduler.backlog().unfinished());
  }

  /// The results that ranks hold are lost with them, so the job falls back a little. For millions
  /// of frames that takes long to work out, and the last progress then stands.
  void report_what_is_kept() {
    const auto watch = [deadline = now_seconds() + 0.2] {
      if (now_seconds() > deadline) throw Cancelled();
    };
    try {
      const RangeSet left =
          tasks_needed_for(*work_.plan, delivery_->unsafe(), store_.tasks(), watch);
      observer_.progress(progress_of(*work_.plan, all_tasks_, left));
    } catch (const Cancelled&) {
    }
  }

  /// Returns whether there is work to go on from.
  bool save_work() {
    stop_.request_stop();
    if (delivery_) {
      forget_used_results();
      report_what_is_kept();
    }
    delivery_.reset();  // first, since deleting the unfinished files may make room on a full disk
    pool_.end_job();
    try {
      store_.sync();
    } catch (const RunError& error) {
      observer_.warn(fmt::format("the last second's work is lost: {}", error.what()));
    }
    return journal_ != nullptr && !journal_->records().empty();
  }

  Journal* journal_;
  const PrepareWork& prepare_;
  WorkerPool& pool_;
  Observer& observer_;
  JobFigures& figures_;
  std::mutex remarks_mutex_;
  std::vector<std::pair<Say, std::string>> remarks_;
  std::stop_source stop_;
  RangeSet all_tasks_;
  RangeSet never_done_;
  std::uint64_t repeated_ = 0;
  Store store_;
  Work work_;
  std::unique_ptr<Delivery> delivery_;
};

}  // namespace

Progress progress_of(const TaskGraph& graph, const RangeSet& all, const RangeSet& left) {
  double total = 0;
  double undone = 0;
  const std::vector<Range> stages = graph.stages();
  for (std::size_t stage = 0; stage < stages.size(); ++stage) {
    const double weight = graph.traits(stage).weight;
    total += weight * static_cast<double>(all.count_in(stages[stage]));
    undone += weight * static_cast<double>(left.count_in(stages[stage]));
  }
  return {Progress::Phase::tasks, static_cast<std::uint64_t>(std::max(total - undone, 0.0)),
          static_cast<std::uint64_t>(std::ceil(total))};
}

void run_job(Journal* journal, const PrepareWork& prepare, WorkerPool& pool, Observer& observer,
             JobFigures& figures) {
  JobRun(journal, prepare, pool, observer, figures).run();
}

}  // namespace fractalfarm
