#include "dispatch/scheduler.hpp"

#include <algorithm>
#include <cmath>

#include "core/numbers/random.hpp"
#include "support/catch.hpp"

namespace fractalfarm::test {
namespace {

/// `sources` free tasks, then `sinks` that each read a window of them, as a zoom's frames do.
struct Windows : TaskGraph {
  std::uint64_t sources;
  std::uint64_t sinks;
  bool is_video = false;  ///< then sources may be held, and sinks are wide

  Windows(std::uint64_t source_count, std::uint64_t sink_count)
      : sources(source_count), sinks(sink_count) {}

  [[nodiscard]] std::vector<Range> stages() const override {
    return sinks == 0 ? std::vector<Range>{{0, sources}}
                      : std::vector<Range>{{0, sources}, {sources, sources + sinks}};
  }

  [[nodiscard]] StageTraits traits(std::size_t stage) const override {
    return {.width = is_video && stage > 0 ? 8 : 1, .may_be_held = is_video && stage == 0};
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
  explicit History(std::uint64_t seed, bool is_video = false)
      : random_(seed),
        graph_(1 + random_.below(60), random_.below(3) * random_.below(20)),
        ranks_(1 + random_.below(8)) {
    for (int rank = 0; rank < std::ssize(ranks_); ++rank) {
      scheduler_.add_rank(rank, static_cast<int>(1 + random_.below(3)), 0);
    }
    graph_.is_video = is_video && graph_.sinks > 0;
    scheduler_.start_job(graph_, RangeSet({0, graph_.sources + graph_.sinks}));
    for (int rank = 0; rank < std::ssize(ranks_); ++rank) {
      scheduler_.set_ability(rank, 1, rank % 3 != 1);
    }
    counted_.resize(graph_.sources + graph_.sinks);
  }

  /// Returns what went wrong, if anything did.
  std::string play() {
    for (double now = 0; !scheduler_.is_done(); now += 0.1) {
      if (now > 5000) return "the run does not end";
      for (const auto [rank, task] : scheduler_.assign(now, random_.below(10) == 0)) {
        if (scheduler_.is_lost(rank) || !scheduler_.backlog().unfinished().contains(task)) {
          return "a needless assignment";
        }
        if (graph_.is_video && task >= graph_.sources && rank % 3 == 1) {
          return "an unable rank got a piece";
        }
        for (const Input& input : graph_.inputs(task)) {
          if (scheduler_.backlog().unfinished().meets(input.tasks)) {
            return "a task came before its inputs";
          }
          if (is_any_with_lost_rank(input.tasks)) return "a task's input is lost";
        }
        ranks_[rank].tasks.push_back(task);
      }
      for (int rank = 0; rank < std::ssize(ranks_); ++rank) act(rank, now);
      scheduler_.find_lost(now);
    }
    // A result that was lost with its holder counts again.
    for (TaskId task = 0; task < counted_.size(); ++task) {
      if (counted_[task] != 1 && !(counted_[task] > 1 && held_once_.contains(task))) {
        return "a task did not count once";
      }
    }
    return "";
  }

 private:
  struct Rank {
    std::vector<TaskId> tasks;
    double silent_until = 0;
  };

  [[nodiscard]] bool is_any_with_lost_rank(Range tasks) const {
    return std::ranges::any_of(holders_, [&](const auto& held) {
      return tasks.contains(held.first) && scheduler_.is_lost(held.second);
    });
  }

  void finish(int rank, TaskId task) {
    const bool is_held = graph_.is_video && task < graph_.sources && random_.below(4) != 0;
    if (!scheduler_.finish(rank, task, 0.3, is_held)) return;
    ++counted_[task];
    holders_[task] = is_held ? rank : 0;
    if (is_held) held_once_.insert(task);
  }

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
    const TaskId task = rank.tasks[which];
    if (graph_.is_video && task >= graph_.sources && random_.below(5) == 0) {
      scheduler_.take_back(number, task, static_cast<int>(random_.below(ranks_.size())));
      std::erase(rank.tasks, task);
      return;
    }
    finish(number, task);
    if (random_.below(10) != 0) {
      rank.tasks.erase(rank.tasks.begin() + static_cast<std::ptrdiff_t>(which));
    }
  }

  Random random_;
  Windows graph_;
  std::vector<Rank> ranks_;
  Scheduler scheduler_;
  std::vector<int> counted_;
  std::map<TaskId, int> holders_;
  std::set<TaskId> held_once_;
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

TEST_CASE("every piece is made once from inputs that exist, whichever holders are lost") {
  for (int seed = 0; seed < repeats(1500); ++seed) {
    CAPTURE(seed);
    REQUIRE(History(seed, true).play().empty());
  }
}

TEST_CASE("results that may be held are made only a little ahead of their readers") {
  Windows graph(1000, 100);
  graph.is_video = true;
  Scheduler scheduler = with_ranks(2);
  scheduler.start_job(graph, RangeSet({0, 1100}));
  TaskId last = 0;
  for (auto placements = scheduler.assign(0); !placements.empty();
       placements = scheduler.assign(0)) {
    for (const auto [rank, task] : placements) scheduler.finish(rank, last = task, 0, true);
  }
  CHECK(last < 20);  // no rank has said that it can run a piece, and the first reads five

  scheduler.set_ability(0, 1, false);
  scheduler.set_ability(1, 1, true);
  const Scheduler::Placement piece = scheduler.assign(0).at(0);
  CHECK((piece.rank == 1 && piece.task == 1000));
}

TEST_CASE("an idle master gets a piece only if no worker can make it") {
  Windows graph(1, 1);
  graph.is_video = true;
  Scheduler scheduler;
  scheduler.add_rank(0, 0, 0);
  scheduler.add_rank(1, 4, 0);
  scheduler.start_job(graph, RangeSet({0, 2}));
  scheduler.set_ability(0, 1, true);
  REQUIRE(scheduler.assign(0).at(0).rank == 1);
  scheduler.finish(1, 0, 0, true);
  CHECK(scheduler.assign(0).empty());
  scheduler.set_ability(1, 1, false);
  CHECK(scheduler.assign(0).at(0).rank == 0);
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

TEST_CASE("a piece that passes through the dying ranks of one host is not blamed") {
  Windows graph(1, 1);
  graph.is_video = true;
  Scheduler scheduler = with_ranks(4);
  scheduler.start_job(graph, RangeSet({1, 2}));
  for (int rank = 0; rank < 4; ++rank) {
    scheduler.set_ability(rank, 1, true);
    scheduler.hear(rank, 0.9 - 0.3 * rank);  // their last heartbeats
  }
  int last_runner = -1;
  for (int tick = 0; tick < 30; ++tick) {
    scheduler.find_lost(0.26 * tick);
    for (const auto [rank, task] : scheduler.assign(0.26 * tick)) last_runner = rank;
  }
  CHECK(scheduler.reissued() == 3);
  CHECK(last_runner == 0);
  CHECK_FALSE(scheduler.deadly_task());
}

TEST_CASE("a piece's inputs are kept until the piece is on the disk") {
  Windows graph(100, 10);
  graph.is_video = true;
  const Backlog backlog(graph, RangeSet({105, 110}));
  CHECK(backlog.spent(0) == Range{0, 50});
  CHECK(backlog.spent(0, RangeSet({102, 110})) == Range{0, 20});
}

TEST_CASE("a resumed job needs only the inputs of what is missing, and drops them when used") {
  const Windows graph(100, 10);
  RangeSet done({0, 33});
  done.insert({100, 103});
  const RangeSet tasks = tasks_needed_for(graph, RangeSet({100, 105}), done);
  CHECK(tasks.ranges() == std::vector<Range>{{33, 45}, {103, 105}});
  CHECK(Backlog(graph, tasks).spent(0) == Range{0, 30});
}

}  // namespace fractalfarm::test
