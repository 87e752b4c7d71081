#pragma once

// The file format is in docs/files.md. Records are only ever appended, and each can be checked and
// found by itself, so the file is valid after a kill at any instant, and damage costs only the
// records that it touches.

#include <future>
#include <map>
#include <string>

#include "dispatch/journal/journal_record.hpp"

namespace fractalfarm {

class Journal {
 public:
  using Kind = RecordKind;
  using Key = std::pair<Kind, std::uint64_t>;

  /// Where a record's payload lies.
  struct Extent {
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
  };

  /// What an earlier run of another job left in the file.
  struct Foreign {
    std::uint32_t version = journal_version;
    std::string job;  ///< empty if it cannot be read
  };

  /// Opens or creates the journal at `path`, for the output `shown`, locks it, and reads the sound
  /// records of `job`; with `restart` it drops all. Throws InputError if another run holds it.
  Journal(
      Path path, Path shown, std::string job, bool restart = false, const Watch& watch = [] {});
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  /// Deletes the file if it holds neither work nor a status.
  ~Journal();

  /// If there is another job's work, nothing may be added.
  [[nodiscard]] const std::optional<Foreign>& foreign() const { return foreign_; }

  [[nodiscard]] const std::map<Key, Extent>& records() const { return records_; }
  [[nodiscard]] bool has_results() const;
  [[nodiscard]] Bytes read(Extent extent) const;

  /// Notes how the job is cut into tasks, before any result is added. Throws InputError if the
  /// results here were cut otherwise. A journal of version 1 records no cut, and its results are
  /// taken to match the present one.
  void adopt_cut(const std::string& cut);

  /// The cut of the results that it was opened with; empty for those of version 1.
  [[nodiscard]] const std::string& noted_cut() const { return noted_cut_; }

  /// The job of the journal at `path`, without taking its lock; empty if there is none.
  static std::string peek_job(const Path& path);

  void append(Key key, ByteView payload);

  /// Ends the file with an account of how far the run got, for JournalReader.
  void leave_status(ByteView payload);

  /// Advice that touches no other output.
  [[nodiscard]] std::string how_to_drop() const;

  /// Drops all records.
  void clear();

  /// The records stay in the file until they outweigh the others.
  void forget(Key first, Key end);

  /// Drops forgotten records if it is time to, and starts a sync if none is under way.
  void tidy();

  /// Waits until all records would survive a power cut.
  void sync();

 private:
  void load(const Watch& watch);
  void compact();
  void wait_for_sync();

  Path path_;
  Path shown_;
  std::string job_;
  std::string cut_;        ///< of this run, once it is known
  std::string noted_cut_;  ///< the last one in the file
  std::uint64_t fingerprint_;
  File file_;
  std::map<Key, Extent> records_;
  std::uint64_t end_ = 0;
  std::uint64_t synced_end_ = 0;
  std::uint64_t live_bytes_ = 0;
  bool has_status_ = false;
  std::optional<Foreign> foreign_;
  std::future<void> syncing_;
};

}  // namespace fractalfarm
