#include <future>

#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "core/text/text.hpp"
#include "escape/bla/reference.hpp"
#include "farm/reports/estimate.hpp"
#include "farm/reports/explanation.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/writer.hpp"
#include "prepare/prepare.hpp"

namespace fractalfarm {
namespace {

/// A deep job's reference orbit alone may take hours.
constexpr std::chrono::seconds longest_trial{10};

struct Trial {
  Job job;
  std::string cost;
  Anchors anchors{};
};

void try_job(const CheckedJob& checked, Trial& trial, bool estimates, Isa isa,
             const std::stop_token& stop) {
  const double start = now_seconds();
  const PreparedJob prepared = prepare(trial.job, {.isa = isa, .stop = stop}, checked.caches);
  const double preparing = now_seconds() - start;
  trial.job = prepared.job;
  trial.anchors = prepared.anchors;
  if (!estimates) return;
  const std::string orbit =
      prepared.reference
          ? fmt::format(", after {} for a reference orbit of {} steps", format_duration(preparing),
                        format_count(static_cast<double>(prepared.reference->steps())))
          : "";
  const auto threads = static_cast<int>(allowed_processors().size());
  const Estimate cost = estimate(checked, prepared, {isa, stop, {}, threads});
  if (cost.share_done == 1 && cost.memory_bytes == 0) {
    trial.cost = "none, since its outputs are whole already";
    return;
  }
  // Without an orbit, the preparing is only a trial of the view, which belongs to the whole.
  trial.cost = fmt::format(
      "about {} on one core like this one, in {}{}; {} of disk, and {} of memory on this machine",
      format_duration(cost.seconds + (prepared.reference ? 0 : preparing)),
      plural(cost.tasks, "task"), orbit, format_bytes(cost.disk_bytes),
      format_bytes(cost.memory_bytes));
  if (cost.share_done > 0) {
    trial.cost += fmt::format("; that is for the rest, since {} is done already",
                              format_share(cost.share_done));
  }
}

/// The job's text. A zoom's fit stands in it as a comment, so that it is still the given job.
std::string text_with_fit(const Trial& trial, Console& console) {
  std::string text = write_job(trial.job);
  const Style& style = trial.job.color;
  if (trial.anchors.empty() || style.origin || style.scale || !style.fit.empty()) return text;
  if (trial.anchors.size() == 1) {
    console.note(fmt::format("the palette is fitted with color.origin = {} and color.scale = {}",
                             trial.anchors[0].origin, trial.anchors[0].scale));
    return text;
  }
  std::string comment = "# To keep these colours while the views change, uncomment this key:\n";
  const std::string key = "fit = " + codec::Fit::write(trial.anchors);
  for (const std::string_view line : split(key, '\n')) comment += fmt::format("# {}\n", line);
  console.note(fmt::format("the palette is fitted to {} stretches of the zoom; color.fit pins them",
                           trial.anchors.size()));
  constexpr std::string_view heading = "[color]\n";
  return text.insert(text.find(heading) + heading.size(), comment);
}

void check_one(const CheckedJob& checked, const std::string& input, const Options& options,
               Console& console) {
  Trial trial{checked.job,
              fmt::format("unknown: a trial was still running after {} s", longest_trial.count())};
  if (!options.quiet || (trial.job.is_escape_time() && !trial.job.get<EscapeKeys>().iterations)) {
    std::stop_source stop;
    std::future<void> running = std::async(std::launch::async, [&] {
      try_job(checked, trial, !options.quiet, choose_isa(options.isa), stop.get_token());
    });
    if (running.wait_for(longest_trial) != std::future_status::ready) stop.request_stop();
    try {
      running.get();
    } catch (const Cancelled&) {  // the job is sound, only costly
    }
  }

  print(text_with_fit(trial, console));
  if (options.explains) print("\n" + explain(trial.job, choose_isa(options.isa)));
  console.note(fmt::format("{} is sound; estimated cost: {}", input, trial.cost));
}

}  // namespace

void run_check(const Options& options, Console& console) {
  if (options.lists_keys) return print(write_key_tables());
  std::vector<JobEnding> endings;
  const std::vector<CheckedJob> jobs = check_jobs(options, console, endings);
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    try {
      if (endings.size() > 1) print(fmt::format("{}# {}\n", k == 0 ? "" : "\n", endings[k].name()));
      check_one(jobs[k], endings[k].name(), options, console);
    } catch (const InputError& error) {
      endings[k].failure = {exit_code::bad_input, error.what()};
    }
  }
  refuse_broken_jobs(endings);
}

}  // namespace fractalfarm
