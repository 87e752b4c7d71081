#include "dispatch/backlog.hpp"

#include <algorithm>

namespace fractalfarm {
namespace {

Range span_of(const std::vector<Input>& inputs) {
  Range span{UINT64_MAX, 0};
  for (const Input& input : inputs) span = span.joined_with(input.tasks);
  return span;
}

}  // namespace

RangeSet tasks_needed_for(const TaskGraph& graph, RangeSet outputs, const RangeSet& done,
                          const Watch& watch) {
  RangeSet needed = std::move(outputs);
  const std::vector<Range> stages = graph.stages();
  for (std::size_t stage = stages.size(); stage-- > 1;) {
    needed.erase(done);
    const StageTraits traits = graph.traits(stage);
    for (const Range range : needed.within(stages[stage]).ranges()) {
      watch();
      if (!traits.is_wide() && !traits.skips_inputs) {
        needed.insert(
            span_of(graph.inputs(range.begin)).joined_with(span_of(graph.inputs(range.end - 1))));
        continue;
      }
      // Wide tasks are few, and their inputs have gaps if only some frames are wanted.
      for (TaskId task = range.begin; task < range.end; ++task) {
        watch();
        for (const Input& input : graph.inputs(task)) needed.insert(input.tasks);
      }
    }
  }
  needed.erase(done);
  return needed;
}

Backlog::Backlog(const TaskGraph& graph, RangeSet tasks)
    : graph_(&graph), unfinished_(std::move(tasks)), untaken_(unfinished_) {
  for (const Range range : graph.stages()) {
    stages_.push_back({range, graph.traits(stages_.size()), {}, {}, {}});
  }
  find_ready_tasks();
}

void Backlog::find_ready_tasks() {
  stages_[0].ready = untaken_.within(stages_[0].tasks);
  for (Stage& stage : std::span(stages_).subspan(1)) {
    stage.ready = {};
    wait_from(stage, stage.tasks.begin);
    release(stage);
  }
}

std::size_t Backlog::stage_of(TaskId task) const {
  std::size_t stage = 0;
  while (!stages_.at(stage).tasks.contains(task)) ++stage;
  return stage;
}

std::uint64_t Backlog::dependent_count() const {
  std::uint64_t count = 0;
  for (const Stage& stage : stages_) count += stage.traits.is_wide() ? 0 : stage.ready.size();
  return count - free_count();
}

bool Backlog::has_inputs_done(TaskId task) const {
  return std::ranges::none_of(
      graph_->inputs(task), [this](const Input& input) { return unfinished_.meets(input.tasks); });
}

Range Backlog::span_of_inputs(TaskId task) const { return span_of(graph_->inputs(task)); }

bool Backlog::take(TaskId task) {
  const auto stage =
      std::ranges::find_if(stages_, [task](const Stage& s) { return s.ready.contains(task); });
  if (stage == stages_.end()) return false;
  stage->ready.erase(Range::single(task));
  untaken_.erase(Range::single(task));
  return true;
}

std::vector<Range> Backlog::dependent_runs() const {
  std::vector<Range> runs;
  for (std::size_t k = stages_.size(); k-- > 1;) {
    if (stages_[k].traits.is_wide()) continue;
    std::ranges::copy(stages_[k].ready.ranges(), std::back_inserter(runs));
  }
  return runs;
}

bool Backlog::finish(TaskId task) {
  if (!unfinished_.contains(task)) return false;
  unfinished_.erase(Range::single(task));
  for (Stage& stage : stages_) release(stage);
  return true;
}

void Backlog::reopen(const RangeSet& tasks) {
  if (tasks.empty()) return;
  unfinished_.insert(tasks);
  untaken_.insert(tasks);
  find_ready_tasks();
}

void Backlog::wait_from(Stage& stage, TaskId first) const {
  stage.waiting = untaken_.first_in({first, stage.tasks.end});
  if (stage.waiting) stage.waiting_for = graph_->inputs(*stage.waiting);
}

void Backlog::release(Stage& stage) const {
  const auto is_missing = [this](const Input& input) { return unfinished_.meets(input.tasks); };
  while (stage.waiting && std::ranges::none_of(stage.waiting_for, is_missing)) {
    stage.ready.insert(Range::single(*stage.waiting));
    wait_from(stage, *stage.waiting + 1);
  }
}

Range Backlog::spent(std::size_t stage, const RangeSet& unsafe) const {
  Range spent = stages_.at(stage).tasks;
  for (const Stage& reader : std::span(stages_).subspan(stage + 1)) {
    std::optional<TaskId> first = unfinished_.first_in(reader.tasks);
    if (const auto earlier =
            unsafe.first_in({reader.tasks.begin, first.value_or(reader.tasks.end)});
        earlier && reader.traits.is_wide()) {
      first = earlier;
    }
    if (reader.traits.source != stage || !first) continue;
    spent.end = std::min(spent.end, span_of_inputs(*first).begin);
  }
  return spent;
}

}  // namespace fractalfarm
