#include "dispatch/exchange.hpp"

#include <utility>

namespace fractalfarm {
namespace {

/// Parts are supplied in messages of about this size, so that tasks can start before all have come.
constexpr std::size_t supply_bytes = std::size_t{4} << 20;

}  // namespace

void Exchange::start_job(std::uint64_t job, Stored stored) {
  job_ = job;
  stored_ = std::move(stored);
  drop_spent(UINT64_MAX);
  holding_rates_.clear();
  last_inputs_.clear();
  waiting_.clear();
  awaited_.clear();
  given_up_.clear();
}

void Exchange::drop_spent(TaskId end) {
  for (auto held = held_.begin(); held != held_.end() && held->first < end;
       held = held_.erase(held)) {
    for (const SharedBytes& part : held->second) held_bytes_ -= part->size();
  }
}

SharedBytes Exchange::find_own(Source source) const {
  const auto held = held_.find(source.task);
  if (held != held_.end()) return held->second.at(source.part);
  return stored_ ? stored_(source) : nullptr;
}

void Exchange::submit(Assignment assignment, double now) {
  job_ = assignment.job;
  drop_spent(assignment.spent_end);
  if (assignment.holding_rate > 0) holding_rates_[assignment.task] = assignment.holding_rate;
  std::map<TaskId, int> holders;
  for (const auto [task, rank] : assignment.holders) holders[task] = rank;

  Slots slots;
  std::map<int, Fetch> fetches;
  for (const Source source : sources_of(assignment.inputs)) {
    const auto kept = last_inputs_.find(source);
    if (kept != last_inputs_.end() && !kept->second->has_failed) {
      slots.insert(slots.end(), *kept);
      continue;
    }
    const int holder = holders.contains(source.task) ? holders[source.task] : 0;
    const auto slot = slots[source] = std::make_shared<Slot>(Slot{find_own(source), holder});
    if (slot->bytes) continue;
    slot->has_failed = holder == own_rank_;
    if (slot->has_failed) continue;
    fetches[holder].sources.push_back(source);
    awaited_.try_emplace(holder, Awaited{{}, now}).first->second.slots.emplace(source, slot);
  }
  for (auto& [holder, fetch] : fetches) {
    fetch.job = job_;
    transport_->send_values(holder, MessageKind::fetch, fetch);
  }
  if (assignment.width == 1 && !slots.empty()) last_inputs_ = slots;
  Waiting& waiting = waiting_.emplace_back(Waiting{std::move(assignment), std::move(slots), {}});
  waiting.first_open = waiting.slots.begin();
  start_ready_tasks();
}

void Exchange::handle(const Message& message, double now) {
  if (awaited_.contains(message.from)) awaited_.at(message.from).last_heard = now;
  if (message.kind == MessageKind::supply) receive(message);
  if (message.kind == MessageKind::fetch) supply(message.from, from_bytes<Fetch>(message.body));
}

/// A supply has the job's number, and then each source with whether it is here, and its bytes.
void Exchange::supply(int to, const Fetch& fetch) {
  for (auto source = fetch.sources.begin(); source != fetch.sources.end();) {
    std::vector<std::pair<Source, SharedBytes>> parts;
    std::size_t size = 0;
    for (; source != fetch.sources.end() && size < supply_bytes; ++source) {
      parts.emplace_back(*source, fetch.job == job_ ? find_own(*source) : nullptr);
      size += 32 + (parts.back().second ? parts.back().second->size() : 0);
    }
    ByteWriter writer(size + 8);
    writer(fetch.job);
    for (const auto& [own, bytes] : parts) {
      writer(own, bytes != nullptr);
      if (bytes) writer(*bytes);
    }
    transport_->send(to, MessageKind::supply, std::make_shared<const Bytes>(writer.take()));
  }
}

void Exchange::receive(const Message& message) {
  ByteReader reader(message.body);
  std::uint64_t job = 0;
  reader(job);
  const auto awaited = awaited_.find(message.from);
  if (job != job_ || awaited == awaited_.end()) return;
  auto& slots = awaited->second.slots;
  while (!reader.at_end()) {
    Source source;
    bool is_there = false;
    Bytes body;
    reader(source, is_there);
    if (is_there) reader(body);
    const SharedBytes bytes = is_there ? std::make_shared<const Bytes>(std::move(body)) : nullptr;
    for (auto [slot, end] = slots.equal_range(source); slot != end; slot = slots.erase(slot)) {
      *slot->second = {bytes, message.from, !is_there};
    }
  }
  if (slots.empty()) awaited_.erase(awaited);
  start_ready_tasks();
}

void Exchange::give_up_on(int holder) {
  const auto awaited = awaited_.extract(holder);
  if (!awaited) return;
  for (const auto& [source, slot] : awaited.mapped().slots) slot->has_failed = true;
  start_ready_tasks();
}

void Exchange::start_ready_tasks() {
  std::erase_if(waiting_, [this](Waiting& waiting) {
    auto& [assignment, slots, open] = waiting;
    while (open != slots.end() && open->second->bytes) ++open;
    if (open != slots.end()) {
      const Slot& slot = *open->second;
      if (slot.has_failed) {
        given_up_.push_back(
            {.job = assignment.job, .task = assignment.task, .silent_holder = slot.holder});
      }
      return slot.has_failed;
    }
    std::map<Source, SharedBytes> inputs;
    for (const auto& [source, slot] : slots) inputs.emplace_hint(inputs.end(), source, slot->bytes);
    executor_.submit(assignment, std::move(inputs));
    return true;
  });
}

std::vector<Outcome> Exchange::collect(double seconds, double now) {
  // The master is never given up: without it there is no job.
  const auto silent = std::ranges::find_if(awaited_, [now](const auto& entry) {
    return entry.first != 0 && now > entry.second.last_heard + patience_seconds;
  });
  if (silent != awaited_.end()) give_up_on(silent->first);
  std::vector<Outcome> outcomes = executor_.collect(given_up_.empty() ? seconds : 0);
  for (Outcome& outcome : outcomes) consider_holding(outcome);
  std::ranges::move(given_up_, std::back_inserter(outcomes));
  given_up_.clear();
  return outcomes;
}

void Exchange::consider_holding(Outcome& outcome) {
  if (outcome.job != job_) return;
  const auto rate = holding_rates_.extract(outcome.task);
  if (!rate || !outcome.error.empty()) return;
  std::uint64_t size = 0;
  for (const Bytes& part : outcome.result.parts) size += part.size();
  if (static_cast<double>(size) < rate.mapped() * outcome.busy_seconds ||
      held_bytes_ + size > holding_bytes_) {
    return;
  }
  outcome.is_held = true;
  const auto [held, is_new] = held_.try_emplace(outcome.task);
  for (Bytes& part : std::exchange(outcome.result.parts, {})) {
    if (is_new) held->second.push_back(std::make_shared<const Bytes>(std::move(part)));
  }
  if (is_new) held_bytes_ += size;
}

}  // namespace fractalfarm
