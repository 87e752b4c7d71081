#include "dispatch/worker_pool.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr double seconds_between_beats = 5;

void nap() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }

}  // namespace

int fair_threads(const Hello& rank, const std::vector<const Hello*>& on_its_host) {
  const auto sharers = std::ranges::count_if(on_its_host, [&](const Hello* other) {
    return std::ranges::find_first_of(other->processors, rank.processors) !=
           other->processors.end();
  });
  const std::int64_t own = std::ssize(rank.processors) / std::max<std::int64_t>(sharers, 1);
  return static_cast<int>(
      std::max<std::int64_t>(std::min(own, rank.host_processors / std::ssize(on_its_host)), 1));
}

WorkerPool::WorkerPool(Transport* transport, PoolOptions options, Observer& observer)
    : transport_(transport),
      options_(std::move(options)),
      observer_(observer),
      isa_(choose_isa(options_.isa)) {
  workers_[0].hello = Hello::local();
}

HostShare WorkerPool::own_host() const {
  const Hello& own = workers_.at(0).hello;
  HostShare host{0, 0};
  for (const auto& [rank, worker] : workers_) {
    if (worker.hello.host != own.host) continue;
    host.threads += worker.threads;
    ++host.ranks;
  }
  host.threads = std::clamp<int>(host.threads, 1, std::ssize(own.processors));
  return host;
}

void WorkerPool::assemble() {
  const int rank_count = transport_ != nullptr ? transport_->rank_count() : 1;
  const double deadline = now_seconds() + Scheduler::patience_seconds;
  while (std::ssize(workers_) < rank_count && now_seconds() < deadline) {
    const std::optional<Message> message = transport_->poll();
    if (!message) nap();
    if (message && message->kind == MessageKind::hello) {
      workers_[message->from].hello = from_bytes<Hello>(message->body);
    }
  }
  if (std::ssize(workers_) < rank_count) {
    observer_.warn(fmt::format("going on without {} that did not report",
                               plural(rank_count - workers_.size(), "rank")));
  }
  if (options_.idle_master && workers_.size() == 1) {
    refuse("--idle-master needs other ranks to do the work; add --ranks 2 or more, or --hostfile");
  }
  for (const auto& entry : workers_) welcome(entry.first);
  advise_on_pinning();
}

void WorkerPool::welcome(int rank) {
  WorkerInfo& worker = workers_.at(rank);
  const Hello& hello = worker.hello;
  const std::string& own_version = workers_.at(0).hello.version;
  if (hello.version != own_version) {
    fail("{} runs fractalfarm {}, but the master runs {}; install the same version everywhere",
         name_of(rank), excerpt(hello.version), own_version);
  }
  worker.isa = options_.isa == "auto" ? hello.isas.at(0) : options_.isa;
  if (std::ranges::find(hello.isas, worker.isa) == hello.isas.end()) {
    fail("{} has no {}; leave out --isa, since every kind gives the same bytes", name_of(rank),
         worker.isa);
  }
  std::vector<const Hello*> on_its_host;
  for (const auto& [other_rank, other] : workers_) {
    const bool is_idle = other_rank == 0 && options_.idle_master && rank != 0;
    if (other.hello.host == hello.host && !is_idle) on_its_host.push_back(&other.hello);
  }
  worker.threads = options_.threads > 0 ? options_.threads : fair_threads(hello, on_its_host);
  if (rank == 0 && options_.idle_master) worker.threads = 0;
  scheduler_.add_rank(rank, worker.threads, now_seconds());
  const Welcome welcome{worker.threads, worker.isa, rank,
                        static_cast<std::int32_t>(on_its_host.size())};
  if (rank == 0) {
    executor_ = std::make_unique<Executor>(worker.threads, isa_);
    exchange_.emplace(transport_, 0, *executor_, welcome.holding_bytes());
  } else {
    transport_->send_values(rank, MessageKind::welcome, welcome);
  }
  if (plan_) probe(rank);
}

void WorkerPool::advise_on_pinning() const {
  std::map<std::string, std::set<int>> used;
  for (const auto& [rank, worker] : workers_) {
    used[worker.hello.host].insert(worker.hello.processors.begin(), worker.hello.processors.end());
  }
  for (const auto& [rank, worker] : workers_) {
    const Hello& hello = worker.hello;
    // One core may count as two processors.
    if (!options_.under_mpirun || hello.processors.size() > 2 ||
        std::ssize(used[hello.host]) >= hello.host_processors) {
      continue;
    }
    return observer_.note(fmt::format(
        "{} is pinned to one core of a host with {}; to use the rest, give mpirun --bind-to none",
        name_of(rank), hello.host_processors));
  }
}

std::string WorkerPool::name_of(int rank) const {
  return fmt::format("rank {} on {}", rank, excerpt(workers_.at(rank).hello.host));
}

void WorkerPool::start_job(const Work& work, RangeSet tasks, RangeSet outputs, Store& store) {
  outputs_ = std::move(outputs);
  spent_end_ = 0;
  obstacles_.clear();
  plan_ = work.plan;
  ++job_number_;
  if (transport_ != nullptr) relay_.emplace(*transport_, job_number_, work.write_spec());
  inputs_of_rank_.clear();
  scheduler_.start_job(*plan_, std::move(tasks));
  executor_->start_job([plan = plan_] { return plan; });
  exchange_->start_job(job_number_,
                       [&store](Source source) { return store.part(source.task, source.part); });
  for (const auto& entry : workers_) probe(entry.first);
}

/// Asks a rank whether it can run the wide tasks, if there are any.
void WorkerPool::probe(int rank) {
  const Backlog& backlog = scheduler_.backlog();
  if (std::ranges::any_of(backlog.stages(), [&](const Backlog::Stage& stage) {
        return stage.traits.is_wide() && backlog.unfinished().meets(stage.tasks);
      })) {
    send_assignment(rank, {job_number_, probe_task});
  }
}

void WorkerPool::hear_obstacles(int rank, const TaskResult& result) {
  constexpr int most_notes = 3;
  for (std::size_t stage = 0; stage < result.parts.size(); ++stage) {
    const std::string obstacle(view_text(result.parts[stage]));
    scheduler_.set_ability(rank, stage, obstacle.empty());
    if (obstacle.empty()) continue;
    if (rank == 0) fail("{} {}", name_of(rank), obstacle);
    const int count = ++obstacles_[obstacle];
    if (count > most_notes) continue;
    observer_.warn(fmt::format("{} {}, so it gets other work{}", name_of(rank), obstacle,
                               count == most_notes ? "; so will any further such rank" : ""));
  }
}

void WorkerPool::end_job() {
  executor_->cancel();
  executor_->wait_for_wide_tasks();
  exchange_->start_job(0);
  scheduler_.end_job();
  plan_.reset();
  relay_.reset();
}

void WorkerPool::hand_out_tasks(bool paused) {
  const double now = now_seconds();
  if (scheduler_.live_threads() == 0 && !scheduler_.is_done()) {
    fail("every worker is lost, and with --idle-master rank 0 does not take over");
  }
  const Backlog& backlog = scheduler_.backlog();
  if (backlog.stages()[0].traits.may_be_held && now > last_spending_ + 0.05) {
    last_spending_ = now;
    spent_end_ = scheduler_.forget_spent();
  }
  for (const auto [rank, task] : scheduler_.assign(now, paused)) {
    const StageTraits& traits = backlog.stages()[backlog.stage_of(task)].traits;
    Assignment assignment{job_number_, task, traits.width, plan_->inputs(task)};
    assignment.holders = holders_for(rank, assignment);
    assignment.spent_end = spent_end_;
    if (traits.may_be_held && !outputs_.contains(task) && scheduler_.may_hold(rank)) {
      assignment.holding_rate = scheduler_.holding_rate();
    }
    send_assignment(rank, std::move(assignment));
  }
}

std::vector<Holding> WorkerPool::holders_for(int rank, const Assignment& assignment) {
  if (assignment.inputs.empty() || transport_ == nullptr) return {};
  const std::vector<Input> kept = assignment.width > 1
                                      ? std::vector<Input>()
                                      : std::exchange(inputs_of_rank_[rank], assignment.inputs);
  RangeSet tasks;
  for (const Input& input : assignment.inputs) {
    RangeSet fresh(input.tasks);
    for (const Input& old : kept) fresh.erase(old.part == input.part ? old.tasks : Range());
    tasks.insert(fresh);
  }
  std::vector<Holding> holders;
  for (const Range range : tasks.ranges()) {
    std::ranges::copy(scheduler_.holders_of(range), std::back_inserter(holders));
  }
  return holders;
}

void WorkerPool::send_assignment(int rank, Assignment assignment) {
  if (rank == 0) return exchange_->submit(std::move(assignment), now_seconds());
  relay_->assign(rank, std::move(assignment), now_seconds());
  if (transport_->is_busy()) pacer_.note_activity();
}

std::vector<Outcome> WorkerPool::listen() {
  std::vector<Outcome> firsts;
  const double pause = transport_ != nullptr ? pacer_.pause(transport_->is_busy(),
                                                            options_.idle_master ? 0.005 : 0.002)
                                             : 0.05;
  for (Outcome& outcome : exchange_->collect(pause, now_seconds())) {
    accept(0, std::move(outcome), firsts);
  }
  if (transport_ == nullptr) return firsts;
  // With a bound, so that a flood of results still leaves turns for handing out tasks.
  for (int count = 0; count < 64; ++count) {
    const std::optional<Message> message = transport_->poll();
    if (!message) break;
    handle(*message, firsts);
  }
  watch_heartbeats();
  return firsts;
}

void WorkerPool::handle(const Message& message, std::vector<Outcome>& firsts) {
  if (message.kind == MessageKind::hello) {
    workers_[message.from].hello = from_bytes<Hello>(message.body);
    return welcome(message.from);
  }
  if (scheduler_.hear(message.from, now_seconds())) {
    observer_.note(name_of(message.from) + " is back");
  }
  if (message.kind == MessageKind::outcome) {
    pacer_.note_activity();
    accept(message.from, from_bytes<Outcome>(message.body), firsts);
  } else if (message.kind == MessageKind::fetch || message.kind == MessageKind::supply ||
             message.kind == MessageKind::arriving) {
    pacer_.note_activity();
    exchange_->handle(message, now_seconds());
  } else if (message.kind == MessageKind::receipt) {
    pacer_.note_activity();
    if (relay_) {
      relay_->hear_receipt(message.from, from_bytes<std::uint64_t>(message.body), now_seconds());
    }
  } else {
    workers_.at(message.from).peak_memory = from_bytes<std::uint64_t>(message.body);
  }
}

void WorkerPool::accept(int rank, Outcome outcome, std::vector<Outcome>& firsts) {
  if (!plan_ || outcome.job != job_number_) return;
  if (outcome.task == probe_task) {
    if (!outcome.error.empty()) fail("the job failed on {}: {}", name_of(rank), outcome.error);
    return hear_obstacles(rank, outcome.result);
  }
  if (outcome.silent_holder >= 0) {
    inputs_of_rank_.erase(rank);
    return scheduler_.take_back(rank, outcome.task, outcome.silent_holder);
  }
  // The failure of a copy does no harm once another rank has finished the task.
  if (!outcome.error.empty() && scheduler_.backlog().unfinished().contains(outcome.task)) {
    if (outcome.blames_input) refuse("{}", outcome.error);
    fail("task {}, {}, failed on {}: {}", outcome.task, plan_->describe(outcome.task),
         name_of(rank), outcome.error);
  }
  WorkerInfo& worker = workers_.at(rank);
  worker.busy_seconds += outcome.busy_seconds;
  if (!scheduler_.finish(rank, outcome.task, outcome.busy_seconds, outcome.is_held)) return;
  ++worker.tasks;
  const Backlog& backlog = scheduler_.backlog();
  worker.work_done += backlog.stages()[backlog.stage_of(outcome.task)].traits.weight;
  firsts.push_back(std::move(outcome));
}

void WorkerPool::watch_heartbeats() {
  const double now = now_seconds();
  for (const int rank : scheduler_.find_lost(now)) {
    observer_.warn(
        fmt::format("{} is lost: it has been silent for {} s; its tasks go to other ranks",
                    name_of(rank), Scheduler::patience_seconds));
    exchange_->give_up_on(rank);
    if (relay_) relay_->give_up_on(rank, now);
    for (const auto& [other, worker] : workers_) {
      if (other == 0 || scheduler_.is_lost(other)) continue;
      transport_->send_values(other, MessageKind::loss, std::int32_t{rank});
    }
  }
  if (relay_) relay_->watch(now);
  if (now < last_beat_ + seconds_between_beats) return;
  last_beat_ = now;
  for (const auto& [rank, worker] : workers_) {
    if (rank != 0 && !scheduler_.is_lost(rank)) {
      transport_->send_values(rank, MessageKind::heartbeat);
    }
  }
}

bool WorkerPool::dismiss() {
  workers_.at(0).peak_memory = peak_memory();
  if (transport_ == nullptr) return true;
  transport_->drop_unsent();
  std::set<int> awaited;
  for (int rank = 1; rank < transport_->rank_count(); ++rank) {
    if (scheduler_.is_lost(rank)) continue;
    transport_->send_values(rank, MessageKind::dismissal);
    awaited.insert(rank);
  }
  const bool none_lost = std::ssize(awaited) + 1 == transport_->rank_count();
  for (double deadline = now_seconds() + Scheduler::patience_seconds;
       !awaited.empty() && now_seconds() < deadline;) {
    const std::optional<Message> message = transport_->poll();
    if (!message) nap();
    if (message) deadline = now_seconds() + Scheduler::patience_seconds;
    if (!message || message->kind != MessageKind::farewell) continue;
    awaited.erase(message->from);
    if (workers_.contains(message->from)) {
      workers_.at(message->from).peak_memory = from_bytes<std::uint64_t>(message->body);
    }
  }
  for (const int rank : awaited) {
    if (workers_.contains(rank)) {
      observer_.warn(name_of(rank) + " is lost: it has stopped answering");
    }
  }
  return none_lost && awaited.empty();
}

}  // namespace fractalfarm
