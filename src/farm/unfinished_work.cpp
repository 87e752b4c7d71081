#include "farm/unfinished_work.hpp"

#include <algorithm>

#include "farm/run_record.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"

namespace fractalfarm {
namespace {

std::optional<Job> try_to_parse(const std::string& text) {
  try {
    return parse_job(text);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// Takes out the keys that no task's result depends on.
Job as_its_tasks_see_it(Job job) {
  job.image.dpi.reset();
  if (!needs_kind(job, FileKind::jpeg)) job.image.jpeg_quality.reset();
  if (std::ranges::none_of(job.output.files, is_video_name)) {
    job.video = {};
    job.sequence.fps = SequenceKeys().fps;
  }
  return job;
}

/// The job's outputs that a journal's results serve, or none unless all its results serve them.
/// `favourite` is taken before others of its kind.
std::vector<std::string> outputs_served(const std::string& identity, Job job,
                                        const std::string& favourite) {
  const std::optional<Job> begun = try_to_parse(identity);
  if (!begun) return {};
  std::vector<std::string> others = std::exchange(job.output.files, {});
  std::stable_partition(others.begin(), others.end(),
                        [&](const std::string& file) { return file == favourite; });
  for (const std::string& kind : begun->output.files) {
    const auto file = std::ranges::find(others, extension_of(kind), extension_of);
    if (file == others.end()) return {};
    job.output.files.push_back(*file);
    others.erase(file);
  }
  const bool is_same =
      write_task_job(as_its_tasks_see_it(job)) == write_task_job(as_its_tasks_see_it(*begun));
  return is_same ? job.output.files : std::vector<std::string>();
}

/// What the finished work at `output` depends on. A record has the choices that `ours` leaves open.
std::string text_of_work(Job job, const Job& ours, const std::string& output) {
  job = Excerpts(job).for_frame(1);
  job.sequence.excerpt_for.reset();
  job.sequence.frame.reset();
  job.output = {{output}, job.output.raw && picture_kind(output) == FileKind::exr};
  if (job.is_escape_time() && !ours.iteration_limit()) job.get<EscapeKeys>().iterations.reset();
  if (ours.lineage.model) job.color.fit.clear();
  return write_task_job(as_its_tasks_see_it(job));
}

struct EarlierRun {
  Path journal;
  RangeSet frames;
  bool is_running = false;
  std::optional<std::string> difference;  ///< between its job and ours

  void forget() const {
    std::error_code ignored;
    remove(journal, ignored);
    remove(RunRecord::live_path(journal), ignored);
  }
};

std::vector<EarlierRun> earlier_runs(const Job& job, const std::string& output) {
  std::vector<EarlierRun> runs;
  for (const Path& journal : journals_beside(output)) {
    const std::optional<File> file = File::open_if_there(journal);
    const std::optional<RunRecord> record = RunRecord::read(journal);
    const std::optional<Job> theirs = record ? try_to_parse(record->job) : std::nullopt;
    if (!file || !theirs) continue;
    EarlierRun run{journal, {}, file->is_locked(), {}};
    if (!run.is_running && file->size() == 0 && record->progress.share() == 0) continue;
    for (const Range range : record->frames) run.frames.insert(range);
    run.difference =
        first_difference(text_of_work(job, job, output), text_of_work(*theirs, job, output));
    // A draft takes its fit from its model once it is prepared, and the real job has none.
    const bool is_no_draft =
        job.lineage.model && theirs->color.fit.empty() && record->progress.share() > 0;
    if (is_no_draft && !run.difference) run.difference = "that one is no draft";
    runs.push_back(std::move(run));
  }
  return runs;
}

}  // namespace

std::string identity_in(const Path& journal, const Job& job) {
  std::string own = write_task_job(job);
  std::string found = Journal::peek_job(journal);
  return found.empty() || found == own || outputs_served(found, job, "").empty() ? own : found;
}

std::vector<CheckedJob> parts_begun_earlier(const CheckedJob& checked) {
  std::vector<CheckedJob> parts;
  const std::vector<std::string>& all = checked.job.output.files;
  for (const std::string& output : checked.outputs_by_journal()) {
    const auto has_output = [&](const CheckedJob& part) {
      return std::ranges::count(part.job.output.files, output) > 0;
    };
    if (all.size() == 1 || std::ranges::any_of(parts, has_output)) continue;
    const std::vector<std::string> served =
        outputs_served(Journal::peek_job(checked.journal_path(output)), checked.job, output);
    if (!served.empty() && served.size() < all.size()) {
      parts.emplace_back(checked).job.output.files = served;
    }
  }
  return parts;
}

void check_earlier_runs(const CheckedJob& checked, bool drops) {
  for (const std::string& output : checked.outputs_by_journal()) {
    for (const EarlierRun& run : earlier_runs(checked.job, output)) {
      const bool is_own_journal = run.journal.filename() == checked.journal_path(output).filename();
      // The frames of a pattern are files of their own, but any other output is one whole.
      const bool clashes = is_pattern(output)
                               ? run.difference && !run.frames.common_with(checked.frames).empty()
                               : run.difference || !run.frames.without(checked.frames).empty();
      if (!clashes || (run.is_running && is_own_journal)) continue;
      if (run.is_running) {
        refuse("{} is being written by a run of another job: {}", output, *run.difference);
      }
      if (drops) {
        run.forget();
        continue;
      }
      throw StaleWork(fmt::format(
          "{} has unfinished work {}. Run that job to finish it, name another output with -o, or "
          "delete {}{} to drop that work alone",
          output,
          run.difference
              ? "of another job: " + *run.difference
              : fmt::format("on {} frames, of which this run has only {}", run.frames.size(),
                            run.frames.common_with(checked.frames).size()),
          run.journal.string(),
          is_video_name(output) ? " and " + pieces_folder(output).string() : ""));
    }
  }
}

void forget_overtaken_runs(const CheckedJob& checked) {
  for (const std::string& output : checked.job.output.files) {
    for (const EarlierRun& run : earlier_runs(checked.job, output)) {
      // Its results may also be those of outputs that this run did not have.
      const bool is_served =
          !outputs_served(Journal::peek_job(run.journal), checked.job, output).empty();
      if (!run.is_running && !run.difference && is_served &&
          run.frames.without(checked.frames).empty()) {
        run.forget();
      }
    }
  }
}

}  // namespace fractalfarm
