#include "farm/run_record.hpp"

#include <fstream>

#include "core/error.hpp"
#include "dispatch/journal/journal_reader.hpp"
#include "job/text/writer.hpp"

namespace fractalfarm {
namespace {

constexpr std::uint32_t record_version = 1;

std::optional<RunRecord> decode_record(ByteView bytes) {
  try {
    ByteReader reader(bytes);
    std::uint32_t version = 0;
    std::uint64_t sum = 0;
    Bytes body;
    reader(version, sum, body);
    if (version == record_version && sum == checksum(body)) return from_bytes<RunRecord>(body);
  } catch (const RunError&) {  // a power cut may have left part of it
  }
  return std::nullopt;
}

}  // namespace

std::optional<RunRecord> RunRecord::read(const Path& journal) {
  if (const std::optional<File> live = File::open_if_there(live_path(journal))) {
    if (auto record = decode_record(live->read_at(0, max_text_file_bytes))) return record;
  }
  return decode_record(JournalReader::read_status(journal).value_or(Bytes()));
}

RunRecorder::RunRecorder(const CheckedJob& checked, const WorkerPool& pool, Observer& next)
    : checked_(checked), pool_(pool), next_(next), prepared_job_(checked.job) {
  for (const std::string& output : checked.outputs_by_journal()) {
    journals_.push_back(checked.journal_path(output));
  }
  record_.job = write_job(Excerpts(checked.job).for_frame(1));
  record_.frames = checked.frames.ranges();
  // Until this run has counted the finished work, the last one's word stands.
  if (const auto last = decode_record(JournalReader::read_status(journals_[0]).value_or(Bytes()));
      last && last->progress.phase >= Progress::Phase::tasks) {
    record_.job = last->job;
    record_.progress = last->progress;
  }
  take_readings();
  publish();
}

RunRecorder::~RunRecorder() {
  std::error_code ignored;
  for (const Path& journal : journals_) {
    remove(RunRecord::live_path(journal), ignored);
    remove(PendingFile::temporary_name(RunRecord::live_path(journal)), ignored);
  }
}

void RunRecorder::progress(const Progress& progress) {
  next_.progress(progress);
  if (progress.phase >= Progress::Phase::tasks && !has_begun_) {
    has_begun_ = true;
    record_.job = write_job(Excerpts(prepared_job_).for_frame(1));
    record_.progress = progress;
    pace_ = {};
    host_paces_.clear();
    take_readings();
  }
  if (has_begun_ || record_.progress.phase < Progress::Phase::tasks) record_.progress = progress;
  if (now_seconds() < next_update_) return;
  take_readings();
  publish();
  next_update_ = now_seconds() + 1;
}

void RunRecorder::take_readings() {
  const double now = now_seconds();
  const Progress& progress = record_.progress;
  record_.updated = unix_seconds();
  if (progress.phase == Progress::Phase::writing) {
    record_.seconds_left = 0;
    return;
  }
  pace_.note(now, static_cast<double>(progress.done));
  const auto total = static_cast<double>(std::max<std::uint64_t>(progress.total, 1));
  record_.seconds_left =
      pace_.rate() > 0 ? (total - static_cast<double>(progress.done)) / pace_.rate() : -1;

  std::map<std::string, RunRecord::Host> hosts;
  std::map<std::string, double> work;
  for (const auto& [rank, worker] : pool_.workers()) {
    RunRecord::Host& host = hosts[worker.hello.host];
    ++host.ranks;
    host.lost_ranks += pool_.scheduler().is_lost(rank) ? 1 : 0;
    host.threads += worker.threads;
    const double silence = rank == 0 ? 0 : now - pool_.scheduler().last_heard(rank);
    host.last_heard = std::max(host.last_heard, record_.updated - silence);
    work[worker.hello.host] += worker.work_done;
  }
  record_.hosts.clear();
  for (auto& [name, host] : hosts) {
    host_paces_[name].note(now, work[name]);
    host.name = name;
    host.rate = host_paces_[name].rate() / total * checked_.amount();
    record_.hosts.push_back(host);
  }
}

Bytes RunRecorder::encode_for(const Path& journal) const {
  RunRecord record = record_;
  record.work_journal =
      absolute(journals_[0])
          .lexically_normal()
          .lexically_proximate(absolute(journal).lexically_normal().parent_path());
  const Bytes body = to_bytes(record);
  return to_bytes(record_version, checksum(body), body);
}

// It is not synced, since it is worth nothing after a second.
void RunRecorder::publish() const {
  for (const Path& journal : journals_) {
    const Path live = RunRecord::live_path(journal);
    const Path draft = PendingFile::temporary_name(live);
    const bool is_written = static_cast<bool>(
        (std::ofstream(draft, std::ios::binary) << view_text(encode_for(journal))).flush());
    std::error_code ignored;
    if (is_written) rename(draft, live, ignored);
  }
}

void RunRecorder::break_off(const std::string& error, std::list<Journal>& journals) {
  if (record_.progress.share() == 0 && journals.front().records().empty()) return;
  record_.error = error;
  take_readings();
  auto path = journals_.begin();
  try {
    for (Journal& journal : journals) journal.leave_status(encode_for(*path++));
  } catch (const RunError&) {  // the disk may be full
  }
}

}  // namespace fractalfarm
