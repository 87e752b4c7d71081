#pragma once

#include "dispatch/journal/journal_record.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// Looks into a journal that a run may be writing, and changes nothing. It reads only the headers
/// until a result is asked for.
class JournalReader {
 public:
  /// A file that is not there is an empty journal.
  explicit JournalReader(const Path& path);

  /// Empty if the journal has none.
  [[nodiscard]] const std::string& job() const { return job_; }
  [[nodiscard]] const RangeSet& tasks() const { return tasks_; }

  /// Nothing if the result is missing or damaged.
  [[nodiscard]] std::optional<std::vector<Bytes>> parts(TaskId task) const;

  /// What Journal::leave_status() wrote, if that is the last record. It is quick for any journal.
  static std::optional<Bytes> read_status(const Path& path);

 private:
  std::optional<File> file_;
  std::string job_;
  RangeSet tasks_;
  std::map<TaskId, std::uint64_t> offsets_;
};

}  // namespace fractalfarm
