#pragma once

#include <map>
#include <mutex>

#include "core/system/disk_cache.hpp"

namespace fractalfarm {

/// Remembers which of a job's files were found or written whole, so that a later run need not read
/// them again. A file counts as the same while its inode, its size, and its times of modification
/// and of change are. No program can set the last, so any write or copy shows. Threads may share
/// it.
class Ledger {
 public:
  /// Without a cache it remembers only for this run. `output` is the job's first.
  Ledger(std::optional<DiskCache> cache, const Path& output);
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  /// Stores it, if the files are so large that reading them would be felt.
  ~Ledger();

  /// Asks `read_all` unless the file is known to be whole.
  bool is_whole(const Path& path, const std::function<bool()>& read_all);
  void note_whole(const Path& path);

 private:
  std::optional<DiskCache> cache_;
  std::string key_;
  std::mutex mutex_;
  std::map<std::uint64_t, std::uint64_t> stamps_;  ///< by the sum of the file's path
  std::uint64_t new_bytes_ = 0;
};

}  // namespace fractalfarm
