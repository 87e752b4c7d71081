#include "dispatch/scheduler.hpp"

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "support/catch.hpp"

namespace fractalfarm::test {
namespace {

/// `sources` free tasks, then `sinks` that each read a window of them, as a zoom's frames do.
struct Windows : TaskGraph {
  std::uint64_t sources;
  std::uint64_t sinks;

  Windows(std::uint64_t source_count, std::uint64_t sink_count)
      : sources(source_count), sinks(sink_count) {}

  [[nodiscard]] std::vector<Range> stages() const override {
    return sinks == 0 ? std::vector<Range>{{0, sources}}
                      : std::vector<Range>{{0, sources}, {sources, sources + sinks}};
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    if (task < sources) return {};
    const std::uint64_t first = (task - sources) * sources / sinks;
    return {{{first, std::min(first + 5, sources)}, 0}};
  }
};

/// Ranks that die, freeze, thaw, dawdle and repeat themselves, a tenth of a second at a time.
class History {
 public:
  explicit History(std::uint64_t seed)
      : random_(seed),
        graph_(1 + random_.below(60), random_.below(3) * random_.below(20)),
        ranks_(1 + random_.below(8)) {
    for (int rank = 0; rank < std::ssize(ranks_); ++rank) {
      scheduler_.add_rank(rank, static_cast<int>(1 + random_.below(3)), 0);
    }
    scheduler_.start_job(graph_, RangeSet({0, graph_.sources + graph_.sinks}));
    counted_.resize(graph_.sources + graph_.sinks);
  }

  /// Returns what went wrong, if anything did.
  std::string play() {
    for (double now = 0; !scheduler_.is_done(); now += 0.1) {
      if (now > 5000) return "the run does not end";
      for (const auto [rank, task] : scheduler_.assign(now, random_.below(10) == 0)) {
        if (scheduler_.is_lost(rank) || counted_[task] > 0) return "a needless assignment";
        for (const Input& input : graph_.inputs(task)) {
          if (scheduler_.backlog().unfinished().meets(input.tasks)) {
            return "a task came before its inputs";
          }
        }
        ranks_[rank].tasks.push_back(task);
      }
      for (int rank = 0; rank < std::ssize(ranks_); ++rank) act(rank, now);
      scheduler_.find_lost(now);
    }
    return std::ranges::count(counted_, 1) == std::ssize(counted_) ? ""
                                                                   : "a task did not count once";
  }

 private:
  struct Rank {
    std::vector<TaskId> tasks;
    double silent_until = 0;
  };

  void act(int number, double now) {
    Rank& rank = ranks_[number];
    if (number != 0 && random_.below(100) == 0) {
      rank.silent_until = std::max(rank.silent_until,
                                   random_.below(2) == 0 ? HUGE_VAL : now + 12 * random_.uniform());
    }
    if (now < rank.silent_until) return;
    scheduler_.hear(number, now);
    if (rank.tasks.empty() || random_.below(4) != 0) return;
    const std::uint64_t which = random_.below(rank.tasks.size());
    counted_[rank.tasks[which]] += scheduler_.finish(number, rank.tasks[which], 0.3) ? 1 : 0;
    if (random_.below(10) != 0) {
      rank.tasks.erase(rank.tasks.begin() + static_cast<std::ptrdiff_t>(which));
    }
  }

  Random random_;
  Windows graph_;
  std::vector<Rank> ranks_;
  Scheduler scheduler_;
  std::vector<int> counted_;
};

/// Lets time pass, in which only the ranks from `first_alive` on, and the master, are heard.
std::vector<int> pass_time(Scheduler& scheduler, double& now, int seconds, int first_alive,
                           int rank_count) {
  std::vector<int> lost;
  for (int second = 0; second < seconds; ++second) {
    now += 1;
    for (int rank = first_alive; rank < rank_count; ++rank) scheduler.hear(rank, now);
    std::ranges::copy(scheduler.find_lost(now), std::back_inserter(lost));
  }
  return lost;
}

Scheduler with_ranks(int count) {
  Scheduler scheduler;
  for (int rank = 0; rank < count; ++rank) scheduler.add_rank(rank, 1, 0);
  return scheduler;
}

}  // namespace

TEST_CASE("through any history of deaths, delays and duplicates every task counts once") {
  for (int seed = 0; seed < repeats(5000); ++seed) {
    CAPTURE(seed);
    REQUIRE(History(seed).play().empty());
  }
}

TEST_CASE("a slow task is repeated by an idle rank, but its rank is not taken for lost") {
  const Windows graph(2, 0);
  Scheduler scheduler = with_ranks(2);
  scheduler.start_job(graph, RangeSet({0, 2}));
  double now = 0;
  REQUIRE(scheduler.assign(now).size() == 2);
  CHECK(scheduler.finish(0, 0, 0.1));
  CHECK(scheduler.assign(0.5).empty());
  CHECK(pass_time(scheduler, now, 1000, 1, 2).empty());
  CHECK(scheduler.assign(now).at(0).task == 1);
  CHECK(scheduler.finish(0, 1, 0.1));
  CHECK_FALSE(scheduler.finish(1, 1, 1000));
  CHECK(scheduler.reissued() == 1);
}

TEST_CASE("late tasks with inputs are repeated one at a time, however many ranks are idle") {
  const Windows graph(1, 6);
  Scheduler scheduler = with_ranks(50);
  scheduler.start_job(graph, RangeSet({1, 7}));
  REQUIRE(scheduler.assign(0).size() > 2);
  CHECK(scheduler.assign(2).size() == 1);
  CHECK(scheduler.assign(2.5).empty());
  CHECK(scheduler.assign(3).size() == 1);
}

TEST_CASE("a pause of the master itself loses no rank") {
  Scheduler scheduler = with_ranks(3);
  CHECK(scheduler.find_lost(600).empty());
}

TEST_CASE("a task that keeps killing its ranks is named, and kept from the master") {
  const Windows graph(2, 0);
  Scheduler scheduler = with_ranks(6);
  scheduler.start_job(graph, RangeSet({0, 2}));
  double now = 0;
  scheduler.assign(now);
  scheduler.finish(0, 0, 0.1);
  for (int victim = 1; victim <= 3; ++victim) {
    CHECK_FALSE(scheduler.deadly_task());
    CHECK(pass_time(scheduler, now, 6, victim + 1, 6) == std::vector{victim});
    CHECK(scheduler.assign(now).at(0).rank == victim + 1);
  }
  CHECK(scheduler.deadly_task() == 1);
}

TEST_CASE("a resumed job needs only the inputs of what is missing, and drops them when used") {
  const Windows graph(100, 10);
  RangeSet done({0, 33});
  done.insert({100, 103});
  const RangeSet tasks = tasks_needed_for(graph, RangeSet({100, 105}), done);
  CHECK(tasks.ranges() == std::vector<Range>{{33, 45}, {103, 105}});
  CHECK(Backlog(graph, tasks).spent_inputs() == std::vector<Range>{{0, 30}});
}

}  // namespace fractalfarm::test
