#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "import/load.hpp"
#include "render/outputs.hpp"
#include "render/search.hpp"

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

TaskResult run_with_inputs(const Plan& plan, TaskId task, Isa isa) {
  TaskContext context{isa, {}, {}};
  std::map<TaskId, TaskResult> sources;
  for (const Input& input : plan.inputs(task)) {
    for (TaskId source = input.tasks.begin; source < input.tasks.end; ++source) {
      if (!sources.contains(source)) sources[source] = run_with_inputs(plan, source, isa);
      context.inputs.push_back(std::make_shared<const Bytes>(sources[source].parts.at(input.part)));
    }
  }
  return plan.run(task, context);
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

void run_search(const Options& options, const Farm& farm) {
  if (options.outputs.size() > 1) refuse("search writes into one folder, so it takes one -o");
  const Path folder = options.outputs.empty() ? "finds" : options.outputs[0];
  check_writable(SearchSink::sheet_path(folder));
  farm.crew.assemble();
  farm.console.begin("search", static_cast<double>(options.tries), "maps");
  std::uint64_t finds = 0;
  const Commission commission{nullptr,
                              [&](const PrepareContext&) {
                                return Search{options.seed, options.tries};
                              },
                              [&](const Recipe&, const Plan& plan) {
                                return std::make_unique<SearchSink>(plan, folder, farm.crew.isa(),
                                                                    finds);
                              }};
  run_job(commission, farm.crew, farm.console, farm.figures);
  const double one_in = static_cast<double>(options.tries) / static_cast<double>(finds);
  farm.console.conclude(
      fmt::format("kept {} of {} maps{}; wrote a job for each, and {}, on {}", finds, options.tries,
                  finds > 0 ? fmt::format(" ({:.3f}%, 1 in {:.0f})", 100 / one_in, one_in) : "",
                  SearchSink::sheet_path(folder).string(), describe_crew(farm.crew)));
}

void run_single_task(const Options& options, Console& console) {
  const TaskId task = options.task.value();
  const Isa isa = choose_isa(options.isa);
  for (const RenderOrder& order : load_orders(options, console)) {
    const auto plan = make_plan(prepare(order.job, {.isa = isa}));
    if (task >= plan->stages().back().end) {
      refuse("--task must be between 0 and {}, not {}", plan->stages().back().end - 1, task);
    }
    const double start = now_seconds();
    run_with_inputs(*plan, task, isa);
    console.conclude(fmt::format("task {}, {}, ran in {} and took {} of memory at most", task,
                                 plan->describe(task), format_duration(now_seconds() - start),
                                 format_bytes(static_cast<double>(peak_memory()))));
  }
}

}  // namespace fractalfarm
