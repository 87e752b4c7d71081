#include "dispatch/journal/journal.hpp"

#include <algorithm>
#include <thread>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::uint64_t least_waste_to_compact = std::uint64_t{64} << 20;

Journal::Extent write_record(const File& file, std::uint64_t& end, std::uint64_t fingerprint,
                             Journal::Key key, ByteView payload) {
  const RecordHeader header{journal_version, key.first,      key.second,
                            fingerprint,     payload.size(), checksum(payload)};
  file.write_at(end, header.encode());
  file.write_at(end + RecordHeader::size, payload);
  end += RecordHeader::size + payload.size();
  return {end - payload.size(), payload.size()};
}

File lock_journal(const Path& path, const Path& shown) {
  make_parent_folders(shown);
  // A run that has just been killed may need a moment to let go.
  for (int attempt = 0; attempt < 20; ++attempt) {
    if (std::optional<File> file = File::open_locked(path, shown)) return std::move(*file);
    std::this_thread::sleep_for(std::chrono::milliseconds(25));
  }
  refuse("{} is being written by another run, which holds the lock on {}", shown.string(),
         path.string());
}

}  // namespace

Journal::Journal(Path path, Path shown, std::string job, bool restart, const Watch& watch)
    : path_(std::move(path)),
      shown_(std::move(shown)),
      job_(std::move(job)),
      fingerprint_(checksum(view_bytes(job_))),
      file_(lock_journal(path_, shown_)) {
  if (restart) file_.truncate(0);
  load(watch);
}

Journal::~Journal() {
  if (syncing_.valid()) syncing_.wait();
  if (!foreign_ && records_.empty() && !has_status_) file_.remove();
}

void Journal::load(const Watch& watch) {
  Foreign foreign;
  bool has_foreign_work = false;
  for (std::uint64_t at = 0; at < file_.size();) {
    if (at > 0) watch();
    const std::optional<RecordHeader> header = RecordHeader::read(file_, at);
    const std::optional<Bytes> sound = header ? header->read_payload(file_, at) : std::nullopt;
    if (!sound) {
      at = find_marker(file_, at);
      continue;
    }
    const Bytes& payload = *sound;
    at += RecordHeader::size + payload.size();
    if (header->version > journal_version || header->fingerprint != fingerprint_) {
      foreign.version = header->version;
      if (header->kind == Kind::job) foreign.job = view_text(payload);
      has_foreign_work = has_foreign_work || header->kind == Kind::checkpoint ||
                         header->kind == Kind::result || header->version > journal_version;
    } else if (header->kind == Kind::cut) {
      noted_cut_ = view_text(payload);
    } else if (header->kind == Kind::status) {
      end_ = at;
      has_status_ = true;
    } else if (header->kind != Kind::job) {
      records_[{header->kind, header->id}] = {at - payload.size(), payload.size()};
      live_bytes_ += payload.size();
      end_ = at;
    }
  }
  if (has_foreign_work) {
    foreign_ = std::move(foreign);
    return;
  }
  file_.truncate(end_);
  if (!has_results()) noted_cut_.clear();
  std::error_code ignored;
  remove(PendingFile::temporary_name(path_), ignored);  // of a compaction that was cut short
}

void Journal::clear() {
  wait_for_sync();
  file_.truncate(0);
  records_.clear();
  noted_cut_.clear();
  end_ = synced_end_ = live_bytes_ = 0;
  has_status_ = false;
}

Bytes Journal::read(Extent extent) const {
  Bytes bytes = file_.read_at(extent.offset, extent.size);
  if (bytes.size() != extent.size) fail("{} was cut short while it was in use", path_.string());
  return bytes;
}

std::string Journal::peek_job(const Path& path) {
  if (std::error_code ignored; !is_regular_file(path, ignored)) return "";
  const File file = File::open_to_read(path);
  const std::optional<RecordHeader> header = RecordHeader::read(file, 0);
  if (!header || header->kind != Kind::job) return "";
  return std::string(view_text(header->read_payload(file, 0).value_or(Bytes())));
}

bool Journal::has_results() const {
  return records_.lower_bound({Kind::result, 0}) != records_.end();
}

void Journal::adopt_cut(const std::string& cut) {
  if (!noted_cut_.empty() && noted_cut_ != cut) {
    refuse(
        "{} has unfinished work that another release of fractalfarm cut into other tasks ({}, not "
        "{}). Run that release to finish it, or {}",
        shown_.string(), excerpt(noted_cut_), excerpt(cut), how_to_drop());
  }
  cut_ = cut;
}

void Journal::append(Key key, ByteView payload) {
  if (end_ == 0) write_record(file_, end_, fingerprint_, {Kind::job, 0}, view_bytes(job_));
  if (key.first == Kind::result && noted_cut_ != cut_) {
    write_record(file_, end_, fingerprint_, {Kind::cut, 0}, view_bytes(cut_));
    noted_cut_ = cut_;
  }
  const Extent extent = write_record(file_, end_, fingerprint_, key, payload);
  records_[key] = extent;
  live_bytes_ += extent.size;
}

void Journal::leave_status(ByteView payload) {
  if (end_ == 0) write_record(file_, end_, fingerprint_, {Kind::job, 0}, view_bytes(job_));
  write_record(file_, end_, fingerprint_, {Kind::status, 0}, payload);
  has_status_ = true;
  file_.truncate(end_);  // a write that failed may have left some bytes
}

std::string Journal::how_to_drop() const {
  return fmt::format("delete {} to drop that work alone", path_.string());
}

void Journal::forget(Key first, Key end) {
  for (auto record = records_.lower_bound(first);
       record != records_.end() && record->first < end;) {
    live_bytes_ -= record->second.size;
    record = records_.erase(record);
  }
}

void Journal::tidy() {
  if (syncing_.valid() && syncing_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    return;
  }
  wait_for_sync();
  if (end_ > 4 * live_bytes_ + least_waste_to_compact) compact();
  if (synced_end_ == end_) return;
  synced_end_ = end_;
  syncing_ = std::async(std::launch::async, [this] { file_.sync(); });
}

void Journal::sync() {
  wait_for_sync();
  file_.sync();
}

void Journal::wait_for_sync() {
  if (syncing_.valid()) syncing_.get();
}

/// The new file is locked and whole before it takes the old one's name.
void Journal::compact() {
  File fresh = lock_journal(PendingFile::temporary_name(path_), shown_);
  std::map<Key, Extent> moved;
  std::uint64_t end = 0;
  try {
    fresh.truncate(0);
    write_record(fresh, end, fingerprint_, {Kind::job, 0}, view_bytes(job_));
    write_record(fresh, end, fingerprint_, {Kind::cut, 0}, view_bytes(noted_cut_));
    for (const auto& [key, extent] : records_) {
      moved[key] = write_record(fresh, end, fingerprint_, key, read(extent));
    }
    fresh.commit_as(path_);
  } catch (const RunError&) {
    fresh.remove();
    throw;
  }
  file_ = std::move(fresh);
  records_ = std::move(moved);
  end_ = synced_end_ = end;
}

}  // namespace fractalfarm
