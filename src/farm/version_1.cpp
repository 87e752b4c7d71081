#include "farm/version_1.hpp"

#include "job/text/writer.hpp"
#include "plans/escape/zoom_plan.hpp"

namespace fractalfarm {
namespace {

bool has_old_pieces(const Path& video, FileTime valid_from) {
  std::error_code ignored;
  return std::ranges::any_of(
      std::filesystem::directory_iterator(pieces_folder(video), ignored), [&](const auto& entry) {
        return entry.path().extension() == ".mp4" && entry.last_write_time(ignored) >= valid_from &&
               !entry.path().filename().string().starts_with(PieceFolder::worker_prefix);
      });
}

/// A frame of version 1 has no anchors, unless it has raw channels.
bool is_old_frame(Job job, const Path& pattern, std::int64_t frame, FileTime valid_from) {
  const std::optional<FileKind> kind = picture_kind(pattern);
  const Path path = frame_path(job, pattern, frame);
  std::error_code ignored;
  if (!kind || !frames_on_disk(job, pattern, RangeSet(Range::single(frame))).contains(frame) ||
      last_write_time(path, ignored) < valid_from) {
    return false;
  }
  try {
    const PictureNotes notes = read_notes(*kind, path);
    if (!notes.anchors.empty()) return false;
    if (const Job carried = parse_job(notes.job);
        carried.is_escape_time() && !job.iteration_limit()) {
      job.get<EscapeKeys>().iterations = carried.iteration_limit();
    }
    return notes.job == FrameLabels(job).whole_job(*kind, frame);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::optional<Job> job_begun_by_version_1(const CheckedJob& checked, const Job& unresolved) {
  Job old = checked.job;
  old.sequence.frames = unresolved.sequence.frames;
  if (old.sequence.frames && old.is_escape_time() && had_no_reuse_in_version_1(old)) {
    old.sequence.reuse = false;
  }
  const std::string identity = write_task_job(old);
  if (identity == write_task_job(checked.job)) return std::nullopt;
  const bool has_work =
      Journal::peek_job(checked.journal_path(checked.outputs_by_journal()[0])) == identity ||
      has_version_1_video(old, nullptr, FileTime::min());
  return has_work ? std::optional(old) : std::nullopt;
}

bool has_version_1_video(const Job& job, const Journal* journal, FileTime valid_from) {
  const VideoKeys& keys = job.video;
  if (keys.codec || keys.preset || keys.quality || keys.bits || job.sequence.shutter) return false;
  const bool has_old_results = journal != nullptr && journal->has_results() &&
                               !journal->noted_cut().ends_with(raw_video_mark);
  return std::ranges::any_of(job.output.files, [&](const Path& file) {
    return is_video_name(file) && (has_old_results || has_old_pieces(file, valid_from));
  });
}

bool has_version_1_fit(const CheckedJob& checked, const Journal* journal, FileTime valid_from) {
  const Job& job = checked.job;
  if (!job.is_escape_time() || !job.writes_frames()) return false;
  if (journal != nullptr && journal->has_results()) {
    const std::string& cut = journal->noted_cut();
    return cut.empty() || cut.starts_with(version_1_fit_mark);
  }
  const auto first = static_cast<std::int64_t>(checked.frames.first().value());
  return has_version_1_video(job, journal, valid_from) ||
         std::ranges::any_of(job.output.files, [&](const Path& pattern) {
           return is_old_frame(job, pattern, first, valid_from);
         });
}

}  // namespace fractalfarm
