#include "dispatch/journal/store.hpp"

#include <numeric>

#include "core/system/machine.hpp"

namespace fractalfarm {
namespace {

constexpr double seconds_between_flushes = 1;
constexpr std::uint64_t most_unwritten_bytes = std::uint64_t{32} << 20;

/// Enough for the tally and the sizes of a result's parts.
constexpr std::uint64_t most_head_bytes = 512;

Journal::Key result_key(TaskId task) { return {Journal::Kind::result, task}; }

}  // namespace

Store::Store(Journal* journal) : journal_(journal), last_flush_(now_seconds()) {
  if (journal_ == nullptr) return;
  for (const auto& [key, extent] : journal_->records()) {
    if (key.first != Journal::Kind::result) continue;
    Entry& entry = entries_[key.second];
    const Bytes head = journal_->read({extent.offset, std::min(extent.size, most_head_bytes)});
    ByteReader{head}(entry.tally, entry.sizes);
    tally_ += entry.tally;
  }
}

RangeSet Store::tasks() {
  const std::lock_guard lock(mutex_);
  RangeSet tasks;
  for (const auto& entry : entries_) tasks.insert(Range::single(entry.first));
  return tasks;
}

Tally Store::tally() {
  const std::lock_guard lock(mutex_);
  return tally_;
}

void Store::put(TaskId task, TaskResult result, bool durable) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[task];
  for (Bytes& part : result.parts) {
    unwritten_bytes_ += durable ? part.size() : 0;
    entry.sizes.push_back(part.size());
    entry.parts.push_back(std::make_shared<const Bytes>(std::move(part)));
  }
  entry.tally = result.tally;
  entry.is_durable = durable;
  if (durable) unwritten_.push_back(task);
}

SharedBytes Store::part(TaskId task, std::uint32_t part) {
  const std::lock_guard lock(mutex_);
  if (!entries_.contains(task)) return nullptr;
  const Entry& entry = entries_.at(task);
  if (!entry.parts.empty()) return entry.parts.at(part);
  const std::uint64_t size = entry.sizes.at(part);
  const std::uint64_t start =
      journal_->records().at(result_key(task)).offset + entry.encode_head().size();
  return std::make_shared<const Bytes>(journal_->read(
      {std::accumulate(entry.sizes.begin(), entry.sizes.begin() + part, start), size}));
}

std::vector<SharedBytes> Store::parts(TaskId task) {
  std::unique_lock lock(mutex_);
  std::vector<SharedBytes> parts(entries_.at(task).sizes.size());
  lock.unlock();
  for (std::uint32_t k = 0; k < parts.size(); ++k) parts[k] = part(task, k);
  return parts;
}

std::uint64_t Store::size_of(TaskId task) {
  const std::lock_guard lock(mutex_);
  const std::vector<std::uint64_t>& sizes = entries_.at(task).sizes;
  return std::accumulate(sizes.begin(), sizes.end(), std::uint64_t{0});
}

void Store::forget(Range tasks) {
  const std::lock_guard lock(mutex_);
  for (auto entry = entries_.lower_bound(tasks.begin);
       entry != entries_.end() && entry->first < tasks.end;) {
    for (const SharedBytes& part : entry->second.parts) {
      unwritten_bytes_ -= entry->second.is_durable ? part->size() : 0;
    }
    entry = entries_.erase(entry);
  }
  if (journal_ != nullptr) journal_->forget(result_key(tasks.begin), result_key(tasks.end));
}

bool Store::is_flush_due() {
  const std::lock_guard lock(mutex_);
  return unwritten_bytes_ > most_unwritten_bytes ||
         now_seconds() > last_flush_ + seconds_between_flushes;
}

void Store::flush() {
  const std::lock_guard lock(mutex_);
  last_flush_ = now_seconds();
  if (journal_ == nullptr) return;
  for (const TaskId task : unwritten_) {
    const auto found = entries_.find(task);
    if (found == entries_.end() || found->second.parts.empty()) continue;
    Entry& entry = found->second;
    Bytes payload = entry.encode_head();
    const std::size_t head_size = payload.size();
    for (const SharedBytes& part : entry.parts) append(payload, *part);
    journal_->append(result_key(task), payload);
    unwritten_bytes_ -= payload.size() - head_size;
    entry.parts.clear();
  }
  unwritten_.clear();
  journal_->tidy();
}

void Store::sync() {
  flush();
  const std::lock_guard lock(mutex_);
  if (journal_ != nullptr) journal_->sync();
}

std::vector<SharedBytes> Store::checkpoints() {
  const std::lock_guard lock(mutex_);
  std::vector<SharedBytes> found;
  while (journal_ != nullptr) {
    const auto record = journal_->records().find({Journal::Kind::checkpoint, found.size()});
    if (record == journal_->records().end()) break;
    found.push_back(std::make_shared<const Bytes>(journal_->read(record->second)));
  }
  checkpoint_count_ = found.size();
  return found;
}

void Store::add_checkpoint(const Bytes& checkpoint) {
  const std::lock_guard lock(mutex_);
  if (journal_ != nullptr) {
    journal_->append({Journal::Kind::checkpoint, checkpoint_count_++}, checkpoint);
  }
}

}  // namespace fractalfarm
