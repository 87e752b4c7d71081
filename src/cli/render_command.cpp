#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "core/error.hpp"
#include "core/quantity.hpp"
#include "core/text.hpp"
#include "import/load.hpp"
#include "output/names.hpp"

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
  const double per_frame = job.is_chaos_game()
                               ? static_cast<double>(job.get<ChaosKeys>().points.value())
                               : 1.0 * job.image.width * job.image.height;
  const double amount = per_frame * static_cast<double>(checked.frames.size());
  const char* unit = job.is_chaos_game() ? "points" : "pixels";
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
                  job.sequence.frames ? plural(checked.frames.size(), "frame") + " of " : "",
                  job.image.width, job.image.height, format_duration(seconds), format_count(rate),
                  unit, describe_pool(farm.pool)));
}

}  // namespace

std::vector<CheckedJob> check_jobs(const Options& options, Observer& observer) {
  std::vector<CheckedJob> jobs;
  std::vector<std::string> files;
  for (const std::string& input : options.inputs) {
    jobs.push_back(CheckedJob::make(
        load_job(input, options.entry, options.settings),
        {options.outputs, options.frames, options.restart || options.verb != Verb::render,
         options.shared_folder, !options.no_cache},
        observer));
    files.insert(files.end(), jobs.back().job.output.files.begin(),
                 jobs.back().job.output.files.end());
  }
  if (!options.report.empty()) files.push_back(options.report);
  if (options.verb == Verb::render) check_distinct(files);
  return jobs;
}

void try_locks(const std::vector<CheckedJob>& jobs, bool drop_journals) {
  for (const CheckedJob& checked : jobs) const OutputLock lock(checked, drop_journals);
}

void run_render(const Options& options, const Farm& farm) {
  const std::vector<CheckedJob> jobs = check_jobs(options, farm.console);
  try_locks(jobs, options.restart && !farm.restarted_at);
  farm.pool.assemble();
  const FileTime valid_from =
      options.restart ? farm.restarted_at.value_or(FileTime::max()) : FileTime::min();
  for (const CheckedJob& checked : jobs) render_one(checked, valid_from, farm);
}

}  // namespace fractalfarm
