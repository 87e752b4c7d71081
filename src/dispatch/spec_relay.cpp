#include "dispatch/spec_relay.hpp"

namespace fractalfarm {

SpecRelay::SpecRelay(Transport& transport, std::uint64_t job, Bytes spec)
    : transport_(transport), job_(job), message_(SpecMessage::make(job, std::move(spec)).bytes) {}

void SpecRelay::assign(int rank, Assignment assignment, double now) {
  if (message_->size() < least_relayed_bytes && served_.insert(rank).second) {
    transport_.send(rank, MessageKind::spec, message_);
  }
  if (served_.contains(rank)) {
    return transport_.send_values(rank, MessageKind::assignment, assignment);
  }
  if (!waiting_.contains(rank)) queue_.push_back(rank);
  waiting_[rank].push_back(std::move(assignment));
  start_transfers(now);
}

void SpecRelay::hear_receipt(int rank, std::uint64_t job, double now) {
  if (job != job_ || !served_.insert(rank).second) return;
  if (const auto transfer = transfers_.extract(rank)) {
    longest_transfer_ = std::max(longest_transfer_, now - transfer.mapped().started);
    if (transfer.mapped().from != 0) idle_sources_.push_back(transfer.mapped().from);
  }
  idle_sources_.push_back(rank);
  std::erase(queue_, rank);
  for (const Assignment& assignment : waiting_[rank]) {
    transport_.send_values(rank, MessageKind::assignment, assignment);
  }
  waiting_.erase(rank);
  start_transfers(now);
}

void SpecRelay::give_up_on(int rank, double now) {
  std::erase(idle_sources_, rank);
  std::erase(queue_, rank);
  waiting_.erase(rank);
  if (const auto transfer = transfers_.extract(rank); transfer && transfer.mapped().from != 0) {
    idle_sources_.push_back(transfer.mapped().from);
  }
  const auto sent =
      std::ranges::find(transfers_, rank, [](const auto& entry) { return entry.second.from; });
  if (sent != transfers_.end()) {
    queue_.push_front(sent->first);
    transfers_.erase(sent);
  }
  start_transfers(now);
}

// The source of a late transfer is not used again, since its links may be at fault. If that
// happens a second time, the workers may not reach each other at all, and the master serves the
// rest.
void SpecRelay::watch(double now) {
  const double patience = Scheduler::patience_seconds + 4 * longest_transfer_;
  for (const auto& [rank, transfer] : transfers_) {
    if (transfer.from == 0 || now <= transfer.started + patience) continue;
    send_from_master(rank, now);
    ++late_transfers_;
  }
  for (; late_transfers_ >= 2 && !queue_.empty(); queue_.pop_front()) {
    send_from_master(queue_.front(), now);
  }
}

void SpecRelay::start_transfers(double now) {
  for (; !queue_.empty() && (!idle_sources_.empty() || transfers_.empty()); queue_.pop_front()) {
    const std::int32_t rank = queue_.front();
    if (idle_sources_.empty()) {
      send_from_master(rank, now);
      continue;
    }
    transfers_[rank] = {idle_sources_.front(), now};
    transport_.send_values(idle_sources_.front(), MessageKind::relay, Relay{job_, rank});
    idle_sources_.pop_front();
  }
}

void SpecRelay::send_from_master(int rank, double now) {
  transfers_[rank] = {0, now};
  transport_.send(rank, MessageKind::spec, message_);
}

}  // namespace fractalfarm
