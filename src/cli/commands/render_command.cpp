#include <future>
#include <thread>

#include "cli/commands/commands.hpp"
#include "cli/report.hpp"
#include "cli/signals.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "core/text/text.hpp"
#include "farm/recolor.hpp"
#include "farm/render_job.hpp"
#include "farm/unfinished_work.hpp"
#include "output/names.hpp"
#include "prepare/open_job.hpp"

namespace fractalfarm {
namespace {

/// Adds one job's figures to the command's, however the job ends.
class Accounting {
 public:
  explicit Accounting(JobFigures& sums) : sums_(sums) {}
  Accounting(const Accounting&) = delete;
  Accounting& operator=(const Accounting&) = delete;

  ~Accounting() {
    for (const auto figure : {&JobFigures::total, &JobFigures::computed, &JobFigures::resumed,
                              &JobFigures::reissued, &JobFigures::pixels_computed}) {
      sums_.*figure += job.*figure;
    }
  }

  JobFigures job;

 private:
  JobFigures& sums_;
};

void render_one(const CheckedJob& checked, FileTime valid_from, const Farm& farm) {
  const Job& job = checked.job;
  const std::string names = join(job.output.files, " and ");
  const double amount = checked.amount();
  const char* unit = unit_of(job);
  farm.console.begin(job.output.files.front(), amount, unit);

  Accounting accounting(farm.figures);
  const double start = now_seconds();
  render_job(checked, valid_from, farm.pool, farm.console, accounting.job);
  const double seconds = now_seconds() - start;
  const JobFigures& figures = accounting.job;
  if (figures.computed == 0) {
    return farm.console.conclude(
        fmt::format("{}: whole, with nothing left to compute; --restart renders again", names));
  }
  const double rate =
      amount * static_cast<double>(figures.computed) / static_cast<double>(figures.total) / seconds;
  farm.console.conclude(
      fmt::format("wrote {}: {}{}x{} in {}, {} {}/s, on {}", names,
                  job.writes_frames() ? plural(checked.frames.size(), "frame") + " of " : "",
                  format_of(job).width, format_of(job).height, format_duration(seconds),
                  format_count(rate), unit, describe_pool(farm.pool)));
}

/// Keeps what it hears for another observer.
struct Remarks : Observer {
  std::vector<std::pair<void (Observer::*)(const std::string&), std::string>> heard;

  void note(const std::string& text) override { heard.emplace_back(&Observer::note, text); }
  void warn(const std::string& text) override { heard.emplace_back(&Observer::warn, text); }
  [[nodiscard]] bool wants_stop() const override { return stop_was_requested(); }
};

/// Reading a large job takes long, and cannot be broken off. But it writes nothing, so on a stop
/// its thread is left behind, with all that it uses.
CheckedJob check_job(const Options& options, const std::string& file, Observer& observer) {
  const auto remarks = std::make_shared<Remarks>();
  std::packaged_task task([options, file, remarks] {
    return CheckedJob::make(
        open_job(file, options.entry, options.settings),
        {options.outputs, options.frames, options.restart || options.verb != Verb::render,
         options.shared_folder, !options.no_cache, options.draft},
        *remarks);
  });
  std::future<CheckedJob> checked = task.get_future();
  std::thread thread(std::move(task));
  while (checked.wait_for(std::chrono::milliseconds(200)) != std::future_status::ready) {
    if (!observer.wants_stop() ||
        checked.wait_for(std::chrono::milliseconds(100)) == std::future_status::ready) {
      continue;
    }
    thread.detach();
    throw Stopped();
  }
  thread.join();
  for (const auto& [say, text] : remarks->heard) (observer.*say)(text);
  return checked.get();
}

/// With --entry each, every entry of a pack is a job, and one that is refused costs only itself.
/// The endings of those come after all others.
std::vector<CheckedJob> check_each_entry(const Options& options, Observer& observer,
                                         std::vector<JobEnding>& endings) {
  std::vector<CheckedJob> jobs;
  std::vector<JobEnding> refused;
  for (const std::string& file : options.inputs) {
    const std::vector<std::string> entries = list_entries(file);
    const std::vector<std::string> patterns =
        options.outputs.empty() ? std::vector{replace_all(Path(file).stem(), "#", "_") + "-###.png"}
                                : options.outputs;
    for (std::size_t k = 0; k < entries.size(); ++k) {
      Options own = options;
      own.entry = entries[k];
      own.outputs.clear();
      for (const std::string& pattern : patterns) {
        if (entries.size() > 1 && !is_pattern(pattern)) {
          refuse("{} has {} entries, so '{}' needs a # for their numbers", file, entries.size(),
                 pattern);
        }
        own.outputs.push_back(numbered_path(pattern, static_cast<std::int64_t>(k) + 1));
      }
      try {
        jobs.push_back(check_job(own, file, observer));
        if (options.outputs.empty()) jobs.back().naming = Naming::by_default;
        endings.push_back({file, own.outputs, {}, true, own.entry});
      } catch (const InputError& error) {
        refused.push_back(
            {file, own.outputs, Failure{exit_code::bad_input, error.what()}, false, own.entry});
      }
    }
  }
  endings.insert(endings.end(), refused.begin(), refused.end());
  if (jobs.empty()) refuse_broken_jobs(endings);
  return jobs;
}

/// Ends a batch in which not all went well with a line for each job.
void sum_up(const std::vector<JobEnding>& endings, Console& console) {
  if (std::ranges::none_of(endings, [](const JobEnding& job) { return job.failure.has_value(); })) {
    return;
  }
  for (const JobEnding& job : endings) {
    const std::string outputs = join(job.outputs, " and ");
    console.write_line(fmt::format(
        "{}: {}", job.name(),
        job.is_open ? "not started"
        : job.failure
            ? (job.failure->exit_code == exit_code::stopped ? "" : "failed: ") + job.failure->text
            : "whole: " + outputs));
  }
}

/// A job that fails does not keep the later ones from running.
void render_batch(const std::vector<CheckedJob>& jobs, FileTime valid_from, const Farm& farm) {
  std::size_t failed = 0;
  std::size_t stale = 0;
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    JobEnding& ending = farm.endings[k];
    ending.is_open = false;
    ending.failure = attempt([&] {
      try {
        render_one(jobs[k], valid_from, farm);
      } catch (const StaleWork&) {
        ++stale;
        throw;
      }
    });
    if (!ending.failure) continue;
    if (ending.failure->exit_code == exit_code::stopped) {
      sum_up(farm.endings, farm.console);
      throw Stopped();
    }
    ++failed;
    if (k + 1 < jobs.size()) {
      farm.console.warn(fmt::format("{} failed, and the next job goes on: {}", ending.name(),
                                    ending.failure->text));
    }
  }
  sum_up(farm.endings, farm.console);
  if (failed > stale) fail("{} of {} jobs failed", failed, jobs.size());
  if (failed > 0) refuse("{} of {} jobs met unfinished work of another job", failed, jobs.size());
  if (farm.endings.size() > jobs.size()) {
    refuse("{} of {} entries are refused, and the others are whole",
           farm.endings.size() - jobs.size(), farm.endings.size());
  }
}

}  // namespace

std::vector<CheckedJob> check_jobs(const Options& options, Observer& observer,
                                   std::vector<JobEnding>& endings) {
  std::vector<CheckedJob> jobs;
  std::vector<std::string> files;
  endings.clear();
  if (options.verb == Verb::recolor) {
    jobs = recoloring_jobs(
        {options.inputs[0], options.outputs, options.settings, options.frames, !options.no_cache},
        observer);
    for (const CheckedJob& checked : jobs) {
      endings.push_back({checked.inputs[0], checked.job.output.files});
    }
  } else if (options.entry == "each") {
    jobs = check_each_entry(options, observer, endings);
  } else {
    for (const std::string& input : options.inputs) endings.push_back({input});
    for (JobEnding& ending : endings) {
      try {
        ending.outputs =
            jobs.emplace_back(check_job(options, ending.file, observer)).job.output.files;
      } catch (const InputError& error) {
        ending = {ending.file, options.outputs, Failure{exit_code::bad_input, error.what()}, false};
      }
    }
    refuse_broken_jobs(endings);
  }
  for (const CheckedJob& checked : jobs) {
    files.insert(files.end(), checked.job.output.files.begin(), checked.job.output.files.end());
  }
  if (!options.report.empty()) files.push_back(options.report);
  if (options.renders()) check_distinct(files);
  return jobs;
}

void claim_outputs(const std::vector<CheckedJob>& jobs, const Options& options, bool drop_journals,
                   const Observer& observer, std::vector<JobEnding>& endings) {
  std::vector<std::string> inputs{options.hostfile};
  for (const CheckedJob& checked : jobs) {
    inputs.insert(inputs.end(), checked.inputs.begin(), checked.inputs.end());
  }
  Guard guard(inputs, options.restart, watch_of(observer));
  // No work is dropped until it is sure that the command will run.
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    std::string fault;
    try {
      jobs[k].check_replacing(guard);
      const OutputLock lock(jobs[k], false, watch_of(observer));
    } catch (const StaleWork& error) {
      if (jobs.size() == 1 && !drop_journals) {
        fault = std::string(error.what()) + ", as --restart does";
      }
    } catch (const InputError& error) {
      fault = error.what();
    }
    if (fault.empty()) continue;
    endings[k].failure = {exit_code::bad_input, fault};
    endings[k].is_open = false;
  }
  refuse_broken_jobs({endings.begin(), endings.begin() + std::ssize(jobs)});
  if (!drop_journals) return;
  for (const CheckedJob& checked : jobs) const OutputLock lock(checked, true);
}

void run_render(const Options& options, const Farm& farm) {
  const std::vector<CheckedJob> jobs = check_jobs(options, farm.console, farm.endings);
  claim_outputs(jobs, options, options.restart && !farm.restarted_at, farm.console, farm.endings);
  farm.pool.assemble();
  const FileTime valid_from =
      options.restart ? farm.restarted_at.value_or(FileTime::max()) : FileTime::min();
  farm.endings.size() == 1 ? render_one(jobs[0], valid_from, farm)
                           : render_batch(jobs, valid_from, farm);
}

}  // namespace fractalfarm
