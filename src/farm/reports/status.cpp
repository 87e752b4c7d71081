#include "farm/reports/status.hpp"

#include <charconv>

#include "core/error.hpp"
#include "dispatch/backlog.hpp"
#include "job/text/reader.hpp"
#include "plans/all/make_plan.hpp"

namespace fractalfarm {
namespace {

std::optional<std::int64_t> number_of(std::string_view digits) {
  std::int64_t number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  const bool is_whole = error == std::errc() && end == digits.data() + digits.size() && number >= 0;
  return is_whole ? std::optional(number) : std::nullopt;
}

class Survey {
 public:
  explicit Survey(const Path& output) : status_{output}, is_pattern_(is_pattern(output)) {}

  Status run() {
    is_pattern_ ? find_frames() : find_files();
    std::ranges::sort(status_.parts, {}, &Status::Part::number);
    for (const Path& journal : journals_beside(status_.output)) {
      if (count_bytes(journal)) read_journal(journal);
    }
    if (!status_.runs.empty()) {
      follow_records();
    } else {
      infer_from_files();
    }
    if (status_.running_count > 0 || is_locked_) status_.state = Status::State::running;
    return status_;
  }

 private:
  /// Returns whether it is there.
  bool count_bytes(const Path& file) {
    std::error_code error;
    const std::uint64_t size = file_size(file, error);
    status_.disk_bytes += error ? 0 : size;
    return !error;
  }

  void find_files() {
    const Path& output = status_.output;
    has_output_ = count_bytes(output);
    count_bytes(PendingFile::temporary_name(output));

    if (!is_video_name(output)) return;
    for (const Path& file : list_folder(pieces_folder(output))) {
      const std::string stem = file.stem();
      const auto number = number_of(std::string_view(stem).substr(stem.rfind('-') + 1));
      if (count_bytes(file) && number) status_.parts.push_back({*number, file});
    }
  }

  void find_frames() {
    for (const auto& [number, file] : numbered_files(status_.output)) {
      if (count_bytes(file)) status_.parts.push_back({number, file});
    }
  }

  void read_journal(const Path& journal) {
    const std::optional<File> file = File::open_if_there(journal);
    const bool is_running = file && file->is_locked();
    is_locked_ = is_locked_ || is_running;
    const std::optional<RunRecord> record = RunRecord::read(journal);
    if (!record) {
      if (status_.work_journal.empty() && file && file->size() > 0) status_.work_journal = journal;
      return;
    }
    status_.runs.insert(is_running ? status_.runs.begin() : status_.runs.end(), *record);
    status_.running_count += is_running ? 1 : 0;
    status_.work_journal = journal.parent_path() / record->work_journal;
  }

  void follow_records() {
    status_.state = Status::State::stopped;
    status_.job = parse_job(status_.runs[0].job);
    double frames = 0;
    // While some run is going, the others are likely to be old ones that it has overtaken.
    if (status_.running_count > 0) status_.runs.resize(status_.running_count);
    for (const RunRecord& run : status_.runs) {
      for (const Range range : run.frames) {
        frames += static_cast<double>(range.size());
        status_.share_done += static_cast<double>(range.size()) * run.progress.share();
      }
    }
    status_.share_done /= std::max(frames, 1.0);
  }

  /// For an output that is whole, or that has only the journal of a release that kept no record.
  void infer_from_files() {
    const JournalReader journal(status_.work_journal);
    const bool is_video = is_video_name(status_.output);
    const bool has_work = !journal.job().empty() || (is_video && !status_.parts.empty());
    if (!journal.job().empty()) {
      status_.job = parse_job(journal.job());
    } else if (!is_video && (has_output_ || !status_.parts.empty())) {
      status_.job = job_in(is_pattern_ ? status_.parts.back().path : status_.output);
    }
    if (!has_work && (is_video ? !has_output_ : !status_.job)) return;
    status_.share_done = !has_work && !is_pattern_ ? 1 : share_in(journal);
    const bool is_whole = !has_work && status_.share_done == 1;
    status_.state = is_whole ? Status::State::whole : Status::State::stopped;
  }

  static std::optional<Job> job_in(const Path& picture) {
    try {
      return parse_job(read_notes(picture_kind(picture).value(), picture).job);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  [[nodiscard]] std::int64_t count_frames() const {
    const std::int64_t first = status_.job->sequence.exponential_map ? 0 : 1;
    return std::ranges::count_if(status_.parts, [&](const Status::Part& part) {
      return part.number >= first && part.number < first + status_.job->frame_count();
    });
  }

  [[nodiscard]] double share_in(const JournalReader& journal) const {
    if (!status_.job) return 0;
    const Job& job = *status_.job;
    const auto frames = static_cast<double>(job.frame_count());
    if (is_video_name(status_.output)) {
      return std::min(
          static_cast<double>(status_.parts.size() * most_frames_in_piece(job)) / frames, 1.0);
    }
    if (is_pattern_ && (job.sequence.frames || journal.tasks().empty())) {
      return static_cast<double>(count_frames()) / frames;
    }
    const auto plan = plan_of_results(job, journal);
    const RangeSet bands(plan->stages().back());
    return progress_of(*plan, tasks_needed_for(*plan, bands, {}),
                       tasks_needed_for(*plan, bands, journal.tasks()))
        .share();
  }

  Status status_;
  bool is_pattern_;
  bool has_output_ = false;
  bool is_locked_ = false;
};

}  // namespace

Status Status::find(const Path& output) {
  if (!picture_kind(output) && !is_video_name(output)) {
    refuse(
        "status takes the name of an output, such as poster.png, 'frames/####.png' or zoom.mp4, "
        "not '{}'",
        output.string());
  }
  return Survey(output).run();
}

Buffer<Rgba> decode_band(const PictureFormat& format, const std::vector<Bytes>& parts, int rows) {
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const std::optional<FileKind> kind = kind_in(static_cast<BandPart>(k));
    if (kind && !parts[k].empty()) return decode_band(*kind, format, parts[k], rows);
  }
  return {};
}

std::shared_ptr<const PicturePlan> plan_of_results(Job job, const JournalReader& journal) {
  // The height of a band follows from the iteration limit. If that is not known, a band shows it.
  if (job.is_escape_time() && !job.iteration_limit()) {
    job.get<EscapeKeys>().iterations = 1;
    const auto parts = journal.parts(journal.tasks().first().value_or(0));
    if (parts && !job.image.crop && job.sequence.sheet.empty()) {
      const std::size_t pixels = decode_band(format_of(job), *parts, job.image.height).size();
      job.render.band_rows = std::max(static_cast<int>(pixels / job.image.width), 1);
    }
  }
  return make_picture_plan({job, {}, nullptr});
}

}  // namespace fractalfarm
