#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "core/error.hpp"
#include "core/quantity.hpp"
#include "core/text.hpp"
#include "import/load.hpp"
#include "render/outputs.hpp"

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

void render_one(const RenderOrder& order, FileTime valid_from, const Farm& farm) {
  const Job& job = order.job;
  const std::string names = join(job.output.files, " and ");
  const double per_frame = job.is_chaos_game() ? static_cast<double>(job.fractal.points.value())
                                               : 1.0 * job.image.width * job.image.height;
  const double amount = per_frame * static_cast<double>(order.frames.size());
  const char* unit = job.is_chaos_game() ? "points" : "pixels";
  farm.console.begin(job.output.files.front(), amount, unit);

  Accounting accounting(farm.figures);
  const double start = now_seconds();
  render_order(order, valid_from, farm.crew, farm.console, accounting.job);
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
                  job.sequence.frames ? plural(order.frames.size(), "frame") + " of " : "",
                  job.image.width, job.image.height, format_duration(seconds), format_count(rate),
                  unit, describe_crew(farm.crew)));
}

}  // namespace

std::vector<RenderOrder> load_orders(const Options& options, Observer& observer) {
  std::vector<RenderOrder> orders;
  std::vector<std::string> files;
  for (const std::string& input : options.inputs) {
    orders.push_back(RenderOrder::make(load_job(input, options.entry, options.settings),
                                       options.outputs, options.frames, observer));
    files.insert(files.end(), orders.back().job.output.files.begin(),
                 orders.back().job.output.files.end());
  }
  if (!options.report.empty()) files.push_back(options.report);
  if (options.verb == Verb::render) check_distinct(files);
  return orders;
}

void try_claims(const std::vector<RenderOrder>& orders, bool drop_journals) {
  for (const RenderOrder& order : orders) const Claim claim(order, drop_journals);
}

void run_render(const Options& options, const Farm& farm) {
  const std::vector<RenderOrder> orders = load_orders(options, farm.console);
  try_claims(orders, options.restart && !farm.restarted_at);
  farm.crew.assemble();
  const FileTime valid_from =
      options.restart ? farm.restarted_at.value_or(FileTime::max()) : FileTime::min();
  for (const RenderOrder& order : orders) render_one(order, valid_from, farm);
}

}  // namespace fractalfarm
