#pragma once

#include <map>
#include <mutex>

#include "dispatch/journal/journal.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// The master's results, until they are used. A durable result moves to the journal within about a
/// second, unless it is dropped first, so memory stays small however long it waits. Threads may
/// share the store.
class Store {
 public:
  /// Without a journal everything stays in memory.
  explicit Store(Journal* journal);

  /// The tasks whose results it has, and the sum of the tallies that an earlier run left.
  [[nodiscard]] RangeSet tasks();
  [[nodiscard]] Tally tally();

  /// A result that is not `durable` never goes to the journal.
  void put(TaskId task, TaskResult result, bool durable = true);

  /// Null if it does not have the result.
  [[nodiscard]] SharedBytes part(TaskId task, std::uint32_t part);
  [[nodiscard]] std::vector<SharedBytes> parts(TaskId task);
  [[nodiscard]] std::uint64_t size_of(TaskId task);
  void forget(Range tasks);

  [[nodiscard]] bool is_flush_due();
  void flush();

  /// Flushes, and waits for the disk.
  void sync();

  /// The checkpoints from the first up to any that is missing.
  [[nodiscard]] std::vector<SharedBytes> checkpoints();
  void add_checkpoint(const Bytes& checkpoint);

 private:
  struct Entry {
    std::vector<std::uint64_t> sizes;
    std::vector<SharedBytes> parts;  ///< empty once they are in the journal
    Tally tally;
    bool is_durable = true;

    [[nodiscard]] Bytes encode_head() const { return to_bytes(tally, sizes); }
  };

  std::mutex mutex_;
  Journal* journal_;
  std::map<TaskId, Entry> entries_;
  std::vector<TaskId> unwritten_;
  std::uint64_t unwritten_bytes_ = 0;
  double last_flush_;
  std::uint64_t checkpoint_count_ = 0;
  Tally tally_;
};

}  // namespace fractalfarm
