#include "tools/simulation.hpp"

#include <algorithm>
#include <deque>
#include <functional>
#include <numeric>

#include "core/numbers/random.hpp"
#include "dispatch/scheduler.hpp"

namespace fractalfarm::test {
namespace {

/// The delay of a message is mostly that of polling.
constexpr double delay_seconds = 1e-3;

/// The share of a link's rate that is left after the headers of TCP and Ethernet.
constexpr double payload_share = 0.956;

/// Something that serves one user at a time.
struct Resource {
  double free_at = 0;

  double use(double from, double seconds) { return free_at = std::max(free_at, from) + seconds; }
};

/// Actions that are taken in the order of their times.
class Events {
 public:
  explicit Events(double start) : now_(start) {}

  [[nodiscard]] double now() const { return now_; }
  void at(double time, std::function<void()> action) { queue_.emplace(time, std::move(action)); }

  void take_next() {
    const auto node = queue_.extract(queue_.begin());
    now_ = node.key();
    node.mapped()();
  }

 private:
  double now_;
  std::multimap<double, std::function<void()>> queue_;
};

/// A host's cores, shared equally among its busy threads. A wide task has several threads, and
/// starts at once; any other waits for one of the pool's.
class Cores {
 public:
  Cores(Events& events, int count) : events_(events), count_(count) {}

  void run(double seconds, int width, std::function<void()> then) {
    advance();
    if (width == 1 && narrow_ == count_) return waiting_.push_back({seconds, 1, std::move(then)});
    start({seconds, width, std::move(then)});
    schedule();
  }

 private:
  struct Task {
    double seconds;
    int width;
    std::function<void()> then;
  };

  [[nodiscard]] double rate() const { return std::min(1.0, 1.0 * count_ / std::max(threads_, 1)); }

  void advance() {
    thread_time_ += rate() * (events_.now() - advanced_at_);
    advanced_at_ = events_.now();
  }

  void start(Task task) {
    threads_ += task.width;
    narrow_ += task.width == 1 ? 1 : 0;
    const double end = thread_time_ + task.seconds / task.width;
    running_.emplace(end, std::move(task));
  }

  void schedule() {
    if (running_.empty()) return;
    const double left = std::max(running_.begin()->first - thread_time_, 0.0) / rate();
    events_.at(events_.now() + left, [this, version = ++version_] {
      if (version == version_) finish_first();
    });
  }

  void finish_first() {
    advance();
    const Task task = std::move(running_.extract(running_.begin()).mapped());
    threads_ -= task.width;
    narrow_ -= task.width == 1 ? 1 : 0;
    if (task.width == 1 && !waiting_.empty()) {
      start(std::move(waiting_.front()));
      waiting_.pop_front();
    }
    schedule();
    task.then();
  }

  Events& events_;
  int count_;
  int threads_ = 0;
  int narrow_ = 0;
  double thread_time_ = 0;  ///< that a thread which was always busy has had
  double advanced_at_ = 0;
  std::uint64_t version_ = 0;
  std::multimap<double, Task> running_;  ///< by the thread time at which they end
  std::deque<Task> waiting_;
};

class Cluster {
 public:
  Cluster(const MeasuredJob& job, const Hosts& hosts)
      : job_(job), hosts_(hosts), events_(hosts.launch_seconds + job.preparing_seconds) {
    for (int rank = 0; rank < hosts.count + (hosts.idle_master ? 1 : 0); ++rank) {
      ranks_.push_back({Cores(events_, hosts.cores)});
      scheduler_.add_rank(rank, rank == 0 && hosts.idle_master ? 0 : hosts.cores, events_.now());
    }
    scheduler_.start_job(*job.plan, job.tasks);
    for (int rank = 0; rank < std::ssize(ranks_); ++rank) {
      for (std::size_t stage = 0; stage < job.stages.size(); ++stage) {
        scheduler_.set_ability(rank, stage, true);
      }
    }
  }

  Prediction run() {
    for (hand_out(); !scheduler_.is_done();) events_.take_next();
    // The pieces of a video are joined in order, each as soon as it is there.
    Resource joiner;
    for (const auto& [task, time] : piece_times_) joiner.use(time, job_.joining_seconds);
    const double seconds = std::max(events_.now(), joiner.free_at);
    return {seconds, (job_.preparing_seconds + work_) / seconds / hosts_.count / hosts_.cores};
  }

 private:
  struct Rank {
    Cores cores;
    Resource link_in{};
    Resource link_out{};
    std::optional<double> has_spec_at{};
    std::vector<Input> kept{};
  };

  /// Returns when the bytes have arrived.
  double transfer(int from, int to, double bytes, double start) {
    if (from == to) return start;
    const double seconds = bytes / (payload_share * hosts_.link_bytes_per_second);
    return ranks_[to].link_in.use(ranks_[from].link_out.use(start, seconds) - seconds, seconds) +
           delay_seconds;
  }

  /// The bytes of a task's inputs that the rank does not have yet, by their holder.
  std::map<int, double> bytes_to_fetch(Rank& rank, TaskId task, bool is_wide) {
    const std::vector<Input> inputs = job_.plan->inputs(task);
    std::map<int, double> bytes;
    for (const Input& input : inputs) {
      RangeSet missing(input.tasks);
      for (const Input& old : rank.kept) {
        missing.erase(old.part == input.part && !is_wide ? old.tasks : Range());
      }
      const double each = job_.cost(input.tasks.begin).part_bytes[input.part];
      bytes[0] += each * static_cast<double>(missing.size());
      for (const Range range : missing.ranges()) {
        for (const Holding holding : scheduler_.holders_of(range)) {
          bytes[holding.rank] += each;
          bytes[0] -= each;
        }
      }
    }
    if (!inputs.empty() && !is_wide) rank.kept = inputs;
    return bytes;
  }

  void hand_out() {
    for (const auto [number, task] : scheduler_.assign(events_.now())) {
      Rank& rank = ranks_[number];
      const StageTraits traits = job_.plan->traits(scheduler_.backlog().stage_of(task));
      if (!rank.has_spec_at) rank.has_spec_at = transfer(0, number, job_.spec_bytes, events_.now());
      const double told =
          std::max(*rank.has_spec_at, events_.now() + (number == 0 ? 0 : delay_seconds));
      double ready = told;
      // Tasks between the measured ones differ from them by up to a half, or a tenth if they are
      // wide.
      const double own = job_.cost(task).seconds *
                         (1 + (Random(1, task).uniform() - 0.5) / (traits.is_wide() ? 5 : 1));
      double copying = 0;
      for (const auto& [holder, bytes] : bytes_to_fetch(rank, task, traits.is_wide())) {
        if (holder == number || bytes < 1) continue;
        const double supplied =
            holder == 0 ? master_.use(told, bytes * job_.master_seconds_per_byte / 2) : told;
        ready = std::max(ready, transfer(holder, number, bytes, supplied + delay_seconds));
        copying += bytes * job_.master_seconds_per_byte;
      }
      events_.at(ready, [=, this, number = number, task = task] {
        ranks_[number].cores.run(own + copying, traits.width,
                                 [=, this] { send_result(number, task, traits, own); });
      });
    }
  }

  void send_result(int number, TaskId task, const StageTraits& traits, double seconds) {
    const std::vector<double>& parts = job_.cost(task).part_bytes;
    const double size = std::accumulate(parts.begin(), parts.end(), 0.0);
    const bool is_held = traits.may_be_held && !job_.outputs.contains(task) &&
                         size >= scheduler_.holding_rate() * seconds;
    const double bytes = is_held ? 0 : size;
    const double arrival =
        is_held ? events_.now() + delay_seconds : transfer(number, 0, bytes, events_.now());
    events_.at(arrival, [=, this] {
      const double writing = bytes * job_.master_seconds_per_byte;
      const double taken = master_.use(events_.now(), job_.master_seconds_per_task + writing);
      events_.at(taken, [=, this] {
        if (scheduler_.finish(number, task, seconds / traits.width, is_held)) work_ += seconds;
        if (traits.is_wide()) {
          piece_times_.emplace(task, events_.now());
          scheduler_.forget_spent();
        }
        hand_out();
      });
    });
  }

  const MeasuredJob& job_;
  Hosts hosts_;
  Events events_;
  Scheduler scheduler_;
  std::deque<Rank> ranks_;
  Resource master_;
  std::map<TaskId, double> piece_times_;
  double work_ = 0;
};

}  // namespace

Prediction simulate(const MeasuredJob& job, const Hosts& hosts) {
  return Cluster(job, hosts).run();
}

}  // namespace fractalfarm::test
