#include "farm/checked_job.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/quantity.hpp"
#include "core/text.hpp"
#include "farm/draft.hpp"
#include "farm/run_record.hpp"
#include "farm/unfinished_work.hpp"
#include "farm/version_1.hpp"
#include "job/writer.hpp"
#include "plans/adaptive.hpp"
#include "plans/zoom_plan.hpp"
#include "prepare/prepare.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

/// Runs on different frames of one pattern have journals of their own, so they can go side by side.
std::string run_suffix(const JobRequest& request, const RangeSet& frames) {
  if (request.frame_list.empty()) return "";
  return fmt::format(".{:08x}", checksum(to_bytes(frames.ranges())) >> 32);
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
    const VideoFormat format = video_format_of(job, file);
    checked.assembly.encoder_sums[file] = probe_encoder(format, file, watch);
    probe_size(format, file, watch_of(observer));
    if (!job.video.audio) continue;
    const Sound sound(*job.video.audio, checked.frames, format.fps);
    if (const std::string flaws = sound.probe(file, watch_of(observer)); !flaws.empty()) {
      observer.warn(fmt::format("video.audio: {} has flaws, which ffmpeg passes over: {}",
                                *job.video.audio, excerpt(flaws)));
    }
    if (!sound.follows_frames())
      observer.note("the frames have gaps, so the sound only starts at the first one's time");
  }
}

std::vector<std::string> remarks_on(const CheckedJob& checked) {
  const Job& job = checked.job;
  std::vector<std::string> notes;
  if (job.output.raw && !needs_kind(job, FileKind::exr)) {
    notes.emplace_back("no raw channels are written, since no output is an .exr file");
  }
  const VideoKeys& video = job.video;
  if ((video.codec || video.quality || video.bits || video.audio) &&
      checked.assembly.encoder_sums.empty()) {
    notes.emplace_back("[video] has no effect, since no output is a video");
  }
  if (job.image.adaptive == true && job.is_escape_time() && !adapts(job)) {
    notes.emplace_back(
        "image.adaptive has no effect; it needs image.samples of 3 or more, no render.trace, and "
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

void check_disk(const Job& job, double needed, const PrepareContext& context) {
  const Path folder = std::filesystem::absolute(job.output.files.front()).parent_path();
  std::error_code error;
  const auto free = static_cast<double>(space(folder, error).available);
  if (error || needed <= free) return;
  context.warn(fmt::format("the outputs may need about {}, but only {} is free in {}",
                           format_bytes(needed), format_bytes(free), folder.string()));
}

std::string explain(const Journal::Foreign& foreign, const std::string& identity) {
  if (foreign.version > Journal::format_version) {
    return fmt::format("its journal has the format {}, which needs another release of fractalfarm",
                       foreign.version);
  }
  try {
    return first_difference(identity, foreign.job).value_or("its keys differ");
  } catch (const InputError&) {
    return "its keys cannot be read";
  }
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

void CheckedJob::check_replacing(Guard& guard) const {
  const FrameLabels labels(job);
  for (const std::string& output : job.output.files) {
    const std::optional<FileKind> kind = picture_kind(output);
    if (!kind) {
      guard.check_video(output, naming, frames.size(),
                        frames.size() < static_cast<std::uint64_t>(job.frame_count()));
      continue;
    }
    frames_on_disk(job, output, frames).common_with(frames).for_each([&](std::int64_t frame) {
      guard.check_picture(frame_path(job, output, frame), naming, [&](const std::string& carried) {
        return labels.match(carried, *kind, frame) >= FrameLabels::Match::pixels;
      });
    });
  }
}

OutputSpec CheckedJob::output_spec(const Job& whole, FileTime valid_from,
                                   const PrepareContext& context) const {
  return {.job = whole,
          .frames = frames,
          .valid_from = valid_from,
          .stop = context.stop,
          .note = context.note,
          .warn = context.warn,
          .cache = caches ? DiskCache::of_user([](const auto&) {}) : std::nullopt,
          .relatives = relatives};
}

std::vector<std::string> CheckedJob::outputs_by_journal() const {
  std::vector<std::string> outputs = job.output.files;
  std::ranges::sort(outputs, {}, [](const Path& file) { return file.filename(); });
  return outputs;
}

double CheckedJob::amount() const {
  if (job.has<Flame>()) {
    return static_cast<double>(job.flame_points()) * static_cast<double>(frames.size());
  }
  const PictureFormat format = format_of(job);
  const double per_frame = job.is_chaos_game()
                               ? static_cast<double>(job.get<ChaosKeys>().points.value())
                               : 1.0 * format.width * format.height;
  return per_frame * static_cast<double>(frames.size());
}

OutputLock::OutputLock(const CheckedJob& checked, bool drop_journals, const Watch& watch) {
  check_earlier_runs(checked, drop_journals);
  for (const std::string& output : checked.outputs_by_journal()) {
    const std::string identity = drop_journals
                                     ? write_task_job(checked.job)
                                     : identity_in(checked.journal_path(output), checked.job);
    try {
      journals_.emplace_back(checked.journal_path(output), output, identity, drop_journals, watch);
    } catch (const RunError& error) {
      refuse("{}", error.what());
    }
    if (const std::optional<Journal::Foreign>& foreign = journals_.back().foreign()) {
      throw StaleWork(
          fmt::format("{} has unfinished work of another job: {}. Run that job to finish it, or {}",
                      output, explain(*foreign, identity), journals_.back().how_to_drop()));
    }
    if (drop_journals && is_video_name(output)) PieceFolder::drop_all(output);
    check_writable(
        frame_path(checked.job, output, static_cast<std::int64_t>(checked.frames.first().value())));
  }
}

std::shared_ptr<const Plan> CheckedJob::plan_of_all_tasks(const PreparedJob& prepared) const {
  Assembler assembler(output_spec(prepared.job, FileTime::max(), {}),
                      {.encoder_sums = assembly.encoder_sums});
  const std::shared_ptr<const PicturePlan> pictures = make_picture_plan(prepared);
  return add_frame_tasks(pictures, prepared.anchors, assembler.follow(*pictures, prepared.anchors));
}

Work CheckedJob::prepare(const PrepareContext& context, FileTime valid_from, const Journal* journal,
                         Job* chosen) const {
  AssemblyOptions options = assembly;
  options.version_1_videos = has_version_1_video(job, journal, valid_from);
  Job begun = job;
  begun.lineage.fits_as_version_1 |= has_version_1_fit(*this, journal, valid_from);
  // If the job sets its iteration limit, the existing files are looked at first, so that a finished
  // job needs no reference orbit.
  std::optional<PreparedJob> prepared;
  if (!job.iteration_limit() || job.lineage.model) {
    prepared = fractalfarm::prepare(begun, context, caches);
  }
  const Job& whole = prepared ? prepared->job : job;
  if (chosen != nullptr) *chosen = whole;
  auto assembler = std::make_unique<Assembler>(output_spec(whole, valid_from, context), options);
  check_disk(job, assembler->typical_missing_bytes(), context);
  if (!prepared) {
    prepared = assembler->is_whole() ? PreparedJob{begun, {}, nullptr}
                                     : fractalfarm::prepare(begun, context, caches);
  }
  for (std::string& file : prepared->job.output.files) {
    if (options.version_1_videos && is_video_name(file)) file += ".png";
  }
  const std::shared_ptr<const PicturePlan> pictures = make_picture_plan(*prepared);
  FrameTasks tasks = assembler->follow(*pictures, prepared->anchors);
  const std::shared_ptr<const Plan> plan = add_frame_tasks(pictures, prepared->anchors, tasks);
  return {plan, spec_writer(RenderSpec{std::move(*prepared), std::move(tasks)}),
          std::move(assembler)};
}

namespace {

void render_outputs(const CheckedJob& checked, FileTime valid_from, WorkerPool& pool,
                    Observer& observer, JobFigures& figures) {
  OutputLock lock(checked, false, watch_of(observer));
  RunRecorder recorder(checked, pool, observer);
  const auto prepare = [&](const PrepareContext& context) {
    return checked.prepare(context, valid_from, &lock.journal(), &recorder.prepared_job());
  };
  try {
    run_job(&lock.journal(), prepare, pool, recorder, figures);
  } catch (const Stopped&) {
    recorder.break_off("", lock);
    throw;
  } catch (const std::exception& error) {
    recorder.break_off(error.what(), lock);
    throw;
  }
  for (Journal& journal : lock.journals()) journal.clear();
}

}  // namespace

void render_job(const CheckedJob& checked, FileTime valid_from, WorkerPool& pool,
                Observer& observer, JobFigures& figures) {
  for (const CheckedJob& part : parts_begun_earlier(checked))
    render_outputs(part, valid_from, pool, observer, figures);
  render_outputs(checked, valid_from, pool, observer, figures);
  forget_overtaken_runs(checked);
  for (const std::string& warning : warnings_about(checked.job, figures.tally)) {
    observer.warn(warning);
  }
}

}  // namespace fractalfarm
