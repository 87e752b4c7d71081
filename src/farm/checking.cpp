// The checks that turn a loaded job into a CheckedJob.

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "farm/checked_job.hpp"
#include "farm/draft.hpp"
#include "farm/version_1.hpp"
#include "plans/escape/zoom_plan.hpp"
#include "plans/sampling_choice.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

/// Runs on different frames of one pattern have journals of their own, so they can go side by side.
std::string run_suffix(const JobRequest& request, const RangeSet& frames) {
  if (request.frame_list.empty()) return "";
  return fmt::format(".{:08x}", checksum(to_bytes(frames.ranges())) >> 32);
}

/// Pieces of two presets cannot be joined, so a video that format version 2 began keeps its preset.
AssemblyOptions::Encoder choose_encoder(const Job& job, const std::string& file,
                                        const Watch& watch) {
  const VideoFormat usual = video_format_of(job, file);
  const VideoFormat former = former_video_format_of(job, file);
  const std::vector<Path> pieces = list_folder(pieces_folder(file));
  if (former.preset != usual.preset && !pieces.empty()) {
    const std::uint64_t sum = probe_encoder(former, file, watch);
    const auto is_former = [&](const Path& piece) {
      return piece.filename().string().starts_with(PieceFolder::prefix_for(sum));
    };
    if (std::ranges::any_of(pieces, is_former)) return {former, sum};
  }
  return {usual, probe_encoder(usual, file, watch)};
}

/// Tries ffmpeg before any work is done.
void probe_videos(CheckedJob& checked, Observer& observer) {
  const Job& job = checked.job;
  for (const std::string& file : job.output.files) {
    if (!is_video_name(file)) continue;
    const auto watch = [&, deadline = now_seconds() + 120] {
      if (observer.wants_stop()) throw Stopped();
      if (now_seconds() > deadline) fail("cannot write {}: ffmpeg does not answer", file);
    };
    const VideoFormat& format =
        (checked.assembly.encoders[file] = choose_encoder(job, file, watch)).format;
    probe_size(format, file, watch_of(observer));
    if (!job.video.audio) continue;
    const Sound sound(*job.video.audio, checked.frames, format.fps);
    if (const std::string flaws = sound.probe(file, watch_of(observer)); !flaws.empty()) {
      observer.warn(fmt::format("video.audio: {} has flaws, which ffmpeg passes over: {}",
                                *job.video.audio, excerpt(flaws)));
    }
    if (!sound.follows_frames()) {
      observer.note("the frames have gaps, so the sound only starts at the first one's time");
    }
  }
}

std::vector<std::string> remarks_on(const CheckedJob& checked) {
  const Job& job = checked.job;
  std::vector<std::string> notes;
  if (job.output.raw && !needs_kind(job, FileKind::exr)) {
    notes.emplace_back("no raw channels are written, since no output is an .exr file");
  }
  const VideoKeys& video = job.video;
  if ((video.codec || video.preset || video.quality || video.bits || video.audio) &&
      checked.assembly.encoders.empty()) {
    notes.emplace_back("[video] has no effect, since no output is a video");
  }
  if (job.lineage.raw && job.lineage.raw->content == RawFiles::Content::points) {
    notes.push_back(fmt::format("the flame goes on from the quality {}, which {} holds",
                                job.get<Flame>().passes.back(), job.lineage.raw->paths[0]));
  }
  if (job.image.raw_samples == true && !job.output.raw) {
    notes.emplace_back("image.raw_samples has no effect without output.raw");
  }
  if (job.image.adaptive == true && job.is_escape_time() && !adapts(job)) {
    notes.emplace_back(
        "image.adaptive has no effect; it needs image.samples of 3 or more, no render.trace or "
        "image.raw_samples, and "
        "in a zoom with relief, distance or a moving offset, sequence.reuse = false");
  }
  if (job.sequence.frames && job.sequence.reuse && cost_of_reuse(job, checked.frames) > 2) {
    notes.emplace_back(
        "these few frames are resampled from a large map, so that they equal those of the whole "
        "zoom; --draft or --set sequence.reuse=false is quicker");
  }
  if (checked.assembly.shared_folder && checked.frames.size() == 1) {
    notes.emplace_back(
        "--shared-folder is for the frames of a sequence; rank 0 writes a single picture");
  }
  return notes;
}

}  // namespace

CheckedJob CheckedJob::make(LoadedJob loaded, JobRequest request, Observer& observer) {
  for (const std::string& warning : loaded.warnings) observer.warn(warning);
  Job& job = loaded.job;
  const Naming naming = !request.outputs.empty() ? Naming::on_command_line
                        : request.draft || job.output.files.empty() || loaded.is_renamed
                            ? Naming::by_default
                            : Naming::in_job;
  if (job.output.files.empty()) job.output.files = {default_output(job, loaded.name)};
  std::vector<std::string> relatives = job.output.files;
  relatives.push_back(loaded.source);
  // A draft must not take the place of the job's own outputs.
  if (request.draft) job.output.files = {loaded.name + "-draft.png"};
  if (!request.outputs.empty()) job.output.files = request.outputs;
  try {
    std::vector<std::string> notes;
    const bool asks_for_raw = job.output.raw && needs_kind(job, FileKind::exr);
    if (request.draft) job.lineage.raw.reset();
    if (request.draft) request.frame_list = turn_into_draft(job, request.frame_list);
    if (asks_for_raw && !job.output.raw) notes.emplace_back("a contact sheet has no raw channels");
    CheckedJob checked{resolve(job, [&](const std::string& text) { notes.push_back(text); }),
                       {},
                       {request.shared_folder},
                       request.caches,
                       naming,
                       {loaded.source, job.video.audio.value_or("")},
                       relatives};
    // A list of frames may name those of the job as version 1 had it, so that is looked for first.
    checked.assembly.run_suffix = run_suffix(request, select_frames(job, request.frame_list));
    if (const std::optional<Job> old =
            request.restart ? std::nullopt : job_begun_by_version_1(checked, job)) {
      checked.job = *old;
      notes.emplace_back(
          "the unfinished work goes on as it was begun, which is slower than after --restart");
    }
    checked.frames = select_frames(checked.job, request.frame_list);
    check_output_names(checked.job, checked.frames);
    probe_videos(checked, observer);
    for (const std::string& note : notes) observer.note(note);
    for (const std::string& note : remarks_on(checked)) observer.note(note);
    return checked;
  } catch (const InputError& error) {
    refuse("{}: {}", loaded.source, error.what());
  }
}

}  // namespace fractalfarm
