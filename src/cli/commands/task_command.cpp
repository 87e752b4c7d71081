#include <map>

#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/text/quantity.hpp"
#include "prepare/prepare.hpp"

namespace fractalfarm {
namespace {

TaskResult run_with_inputs(const Plan& plan, TaskId task, Isa isa) {
  TaskContext context{isa, {}, {}};
  std::map<TaskId, TaskResult> results;
  for (const Source source : sources_of(plan.inputs(task))) {
    if (!results.contains(source.task)) {
      results[source.task] = run_with_inputs(plan, source.task, isa);
    }
    context.inputs[source] =
        std::make_shared<const Bytes>(std::move(results[source.task].parts.at(source.part)));
  }
  return plan.run(task, context);
}

}  // namespace

void run_single_task(const Options& options, Console& console) {
  const TaskId task = options.task.value();
  const Isa isa = choose_isa(options.isa);
  std::vector<JobEnding> endings;
  for (const CheckedJob& checked : check_jobs(options, console, endings)) {
    const auto plan = checked.plan_of_all_tasks(prepare(checked.job, {.isa = isa}));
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
