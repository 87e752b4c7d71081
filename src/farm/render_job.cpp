#include "farm/render_job.hpp"

#include <algorithm>

#include "core/text/quantity.hpp"
#include "farm/run_record.hpp"
#include "farm/unfinished_work.hpp"
#include "farm/version_1.hpp"
#include "job/text/writer.hpp"
#include "plans/all/make_plan.hpp"
#include "prepare/prepare.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

void check_disk(const Job& job, double needed, const PrepareContext& context) {
  const Path folder = std::filesystem::absolute(job.output.files.front()).parent_path();
  std::error_code error;
  const auto free = static_cast<double>(space(folder, error).available);
  if (error || needed <= free) return;
  context.warn(fmt::format("the outputs may need about {}, but only {} is free in {}",
                           format_bytes(needed), format_bytes(free), folder.string()));
}

std::string explain(const Journal::Foreign& foreign, const std::string& identity) {
  if (foreign.version > journal_version) {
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

Work prepare_work(const CheckedJob& checked, const PrepareContext& context, FileTime valid_from,
                  const Journal* journal, Job* chosen) {
  const Job& job = checked.job;
  AssemblyOptions options = checked.assembly;
  options.version_1_videos = has_version_1_video(job, journal, valid_from);
  Job begun = job;
  begun.lineage.fits_as_version_1 |= has_version_1_fit(checked, journal, valid_from);
  // If the job sets its iteration limit, the existing files are looked at first, so that a finished
  // job needs no reference orbit.
  std::optional<PreparedJob> prepared;
  if (!job.iteration_limit() || job.lineage.model) {
    prepared = prepare(begun, context, checked.caches);
  }
  const Job& whole = prepared ? prepared->job : job;
  if (chosen != nullptr) *chosen = whole;
  auto assembler =
      std::make_unique<Assembler>(checked.output_spec(whole, valid_from, context), options);
  check_disk(job, assembler->typical_missing_bytes(), context);
  if (!prepared) {
    prepared = assembler->is_whole() ? PreparedJob{begun, {}, nullptr}
                                     : prepare(begun, context, checked.caches);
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
    return prepare_work(checked, context, valid_from, &lock.journal(), &recorder.prepared_job());
  };
  try {
    run_job(&lock.journal(), prepare, pool, recorder, figures);
  } catch (const EndlessOrbit&) {
    for (Journal& journal : lock.journals()) journal.clear();
    throw;
  } catch (const Stopped&) {
    recorder.break_off("", lock.journals());
    throw;
  } catch (const std::exception& error) {
    recorder.break_off(error.what(), lock.journals());
    throw;
  }
  for (Journal& journal : lock.journals()) journal.clear();
}

}  // namespace

void render_job(const CheckedJob& checked, FileTime valid_from, WorkerPool& pool,
                Observer& observer, JobFigures& figures) {
  for (const CheckedJob& part : parts_begun_earlier(checked)) {
    render_outputs(part, valid_from, pool, observer, figures);
  }
  render_outputs(checked, valid_from, pool, observer, figures);
  forget_overtaken_runs(checked);
  for (const std::string& warning : warnings_about(checked.job, figures.tally)) {
    observer.warn(warning);
  }
}

}  // namespace fractalfarm
