#include "dispatch/backlog.hpp"

#include <algorithm>

namespace fractalfarm {
namespace {

/// From the lowest input of one task to the highest of another.
Range span_of_inputs(const TaskGraph& graph, TaskId first, TaskId last) {
  Range span{UINT64_MAX, 0};
  for (const Input& input : graph.inputs(first)) {
    span.begin = std::min(span.begin, input.tasks.begin);
  }
  for (const Input& input : graph.inputs(last)) span.end = std::max(span.end, input.tasks.end);
  return span;
}

}  // namespace

RangeSet tasks_needed_for(const TaskGraph& graph, RangeSet outputs, const RangeSet& done) {
  RangeSet needed = std::move(outputs);
  const std::vector<Range> stages = graph.stages();
  for (std::size_t stage = stages.size(); stage-- > 0;) {
    needed.erase(done);
    for (const Range range : needed.ranges()) {
      const Range own{std::max(range.begin, stages[stage].begin),
                      std::min(range.end, stages[stage].end)};
      if (stage > 0 && own.begin < own.end) {
        needed.insert(span_of_inputs(graph, own.begin, own.end - 1));
      }
    }
  }
  return needed;
}

Backlog::Backlog(const TaskGraph& graph, RangeSet tasks)
    : graph_(&graph), unfinished_(std::move(tasks)) {
  for (const Range range : graph.stages()) {
    Stage& stage = stages_.emplace_back();
    stage.tasks = range;
    if (stages_.size() == 1) {
      stage.ready = unfinished_;
      stage.ready.erase({range.end, UINT64_MAX});
    } else {
      wait_from(stage, range.begin);
      release(stage);
    }
  }
}

std::uint64_t Backlog::dependent_count() const {
  std::uint64_t count = 0;
  for (const Stage& stage : stages_) count += stage.ready.size();
  return count - free_count();
}

TaskId Backlog::take_free() {
  const TaskId task = stages_.at(0).ready.first().value();
  stages_[0].ready.erase(Range::single(task));
  return task;
}

bool Backlog::take(TaskId task) {
  const auto stage =
      std::ranges::find_if(stages_, [task](const Stage& s) { return s.ready.contains(task); });
  if (stage != stages_.end()) stage->ready.erase(Range::single(task));
  return stage != stages_.end();
}

std::vector<Range> Backlog::dependent_runs() const {
  std::vector<Range> runs;
  for (std::size_t k = stages_.size(); k > 1; --k) {
    std::ranges::copy(stages_[k - 1].ready.ranges(), std::back_inserter(runs));
  }
  return runs;
}

bool Backlog::finish(TaskId task) {
  if (!unfinished_.contains(task)) return false;
  unfinished_.erase(Range::single(task));
  for (Stage& stage : stages_) release(stage);
  return true;
}

void Backlog::wait_from(Stage& stage, TaskId first) const {
  stage.waiting = unfinished_.first_in({first, stage.tasks.end});
  if (stage.waiting) stage.waiting_for = graph_->inputs(*stage.waiting);
}

void Backlog::release(Stage& stage) const {
  const auto is_missing = [this](const Input& input) { return unfinished_.meets(input.tasks); };
  while (stage.waiting && std::ranges::none_of(stage.waiting_for, is_missing)) {
    stage.ready.insert(Range::single(*stage.waiting));
    wait_from(stage, *stage.waiting + 1);
  }
}

std::vector<Range> Backlog::spent_inputs() const {
  std::vector<Range> spent;
  for (std::size_t k = 1; k < stages_.size(); ++k) {
    Range before = stages_[k - 1].tasks;
    if (const std::optional<TaskId> first = unfinished_.first_in(stages_[k].tasks)) {
      before.end = span_of_inputs(*graph_, *first, *first).begin;
    }
    spent.push_back(before);
  }
  return spent;
}

}  // namespace fractalfarm
