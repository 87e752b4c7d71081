#include "script/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace fractalfarm::script {
namespace {

constexpr Slot no_slot = UINT32_MAX;

/// Gives nodes their slots in their order, and takes each slot back at its node's last use.
class SlotAssigner {
 public:
  SlotAssigner(const Graph& graph, std::span<const Real> inputs, std::span<const Real> outputs)
      : graph_(graph),
        needed_(graph.needed_by(outputs, inputs)),
        slots_(graph.size(), no_slot),
        uses_(graph.size()),
        wants_own_(graph.size()) {
    routine_.slot_count = 0;
    for (const Real input : inputs) routine_.inputs.push_back(slots_[input.id] = fresh());
    for (std::uint32_t id = 0; id < graph.size(); ++id) {
      if (!needed_[id] || slots_[id] != no_slot) continue;
      for (const std::uint32_t operand : graph.operands(id)) ++uses_[operand];
    }
    // These have a use that never ends.
    for (const Real input : inputs) ++uses_[input.id];
    for (const Real output : outputs) ++uses_[output.id];
  }

  Routine assign(std::span<const Real> outputs, std::size_t own_slots) {
    for (const Real output : outputs.first(own_slots)) {
      wants_own_[output.id] = slots_[output.id] == no_slot && !output.known();
    }
    for (std::uint32_t id = 0; id < graph_.size(); ++id) {
      if (needed_[id] && slots_[id] == no_slot) emit(id);
    }
    for (const Real output : outputs) {
      Slot slot = slots_[output.id];
      if (routine_.outputs.size() < own_slots && !wants_own_[output.id]) {
        routine_.code.push_back({Op::copy, fresh(), slot});
        slot = routine_.code.back().out;
      }
      wants_own_[output.id] = false;
      routine_.outputs.push_back(slot);
    }
    routine_.slot_count = std::max<Slot>(routine_.slot_count, 1);
    return std::move(routine_);
  }

 private:
  Slot fresh() { return routine_.slot_count++; }

  Slot place(std::optional<std::uint32_t> id) {
    Slot slot = 0;
    if (free_.empty() || (id && wants_own_[*id])) {
      slot = fresh();
    } else {
      slot = free_.back();
      free_.pop_back();
    }
    if (id) slots_[*id] = slot;
    return slot;
  }

  void release(std::uint32_t id) {
    if (--uses_[id] == 0) free_.push_back(slots_[id]);
  }

  void emit(std::uint32_t id) {
    const Graph::Node& node = graph_.node(id);
    if (node.op == Op::constant) {
      ++uses_[id];
      routine_.constants.emplace_back(slots_[id] = fresh(), graph_.value(id));
      return;
    }
    if (node.op == Op::input) {
      throw std::logic_error("a routine needs an input that it is not given");
    }
    if (node.op >= Op::sin && node.op <= Op::cosh) return emit_pair(node);
    std::array<Slot, 3> from{};
    std::ranges::transform(graph_.operands(id), from.begin(),
                           [&](std::uint32_t operand) { return slots_[operand]; });
    for (const std::uint32_t operand : graph_.operands(id)) release(operand);
    routine_.code.push_back({node.op, place(id), from[0], from[1], from[2],
                             static_cast<std::uint32_t>(routine_.tables.size())});
    if (node.op == Op::lookup) routine_.tables.push_back(graph_.table(id));
  }

  /// One instruction gives the sine and the cosine, or the two hyperbolic ones.
  void emit_pair(const Graph::Node& node) {
    const bool is_circular = node.op <= Op::cos;
    const std::uint32_t angle = node.operands[0];
    std::array<Slot, 2> to{};
    std::array ids{graph_.find(is_circular ? Op::sin : Op::sinh, angle),
                   graph_.find(is_circular ? Op::cos : Op::cosh, angle)};
    for (int k = 0; k < 2; ++k) {
      if (ids[k] && (!needed_[*ids[k]] || slots_[*ids[k]] != no_slot)) ids[k].reset();
      to[k] = place(ids[k]);
    }
    routine_.code.push_back({is_circular ? Op::sin : Op::sinh, to[0], slots_[angle], to[1]});
    for (int k = 0; k < 2; ++k) ids[k] ? release(angle) : free_.push_back(to[k]);
  }

  const Graph& graph_;
  std::vector<bool> needed_;
  std::vector<Slot> slots_;
  std::vector<std::uint32_t> uses_;
  std::vector<bool> wants_own_;
  std::vector<Slot> free_;
  Routine routine_;
};

/// The nodes that the start must hand on: those that `roots` are or read directly, which are the
/// same in every step but no constants.
std::vector<Real> handed_on(Graph& graph, const std::vector<Real>& roots,
                            const std::vector<bool>& is_late) {
  const std::vector<bool> needed = graph.needed_by(roots);
  std::vector<bool> is_read(graph.size());
  for (const Real root : roots) is_read[root.id] = true;
  for (std::uint32_t id = 0; id < graph.size(); ++id) {
    if (!needed[id] || !is_late[id]) continue;
    for (const std::uint32_t operand : graph.operands(id)) is_read[operand] = true;
  }
  std::vector<Real> values;
  for (std::uint32_t id = 0; id < graph.size(); ++id) {
    if (is_read[id] && !is_late[id] && graph.node(id).op != Op::constant) {
      values.push_back({&graph, id});
    }
  }
  return values;
}

void add_turns(Loop& loop, LoopTest::Kind kind) {
  const Routine& step = loop.step;
  std::vector<Slot> other(step.slot_count);
  std::iota(other.begin(), other.end(), 0);
  for (std::size_t k = 0; k < loop.state_size; ++k) {
    std::swap(other[step.inputs[k]], other[step.outputs[k]]);
  }
  loop.codes = {step.code, step.code};
  for (Instruction& instruction : loop.codes[1]) {
    for (Slot* slot : {&instruction.out, &instruction.a, &instruction.b, &instruction.c}) {
      *slot = other[*slot];
    }
  }
  const Slot a = step.outputs[loop.state_size];
  const Slot b = step.outputs[loop.state_size + 1];
  loop.tests = {LoopTest{kind, a, b}, LoopTest{kind, other[a], other[b]}};
}

}  // namespace

Routine schedule(const Graph& graph, std::span<const Real> inputs, std::span<const Real> outputs,
                 std::size_t own_slots) {
  return SlotAssigner(graph, inputs, outputs).assign(outputs, own_slots);
}

void LoopGraph::drop_idle_states() {
  std::vector<const State*> state_of(graph().size());
  for (const State& state : states) state_of[state.now.id] = state_of[state.before.id] = &state;
  std::vector<bool> needed(graph().size());
  std::vector<std::uint32_t> open{goes_on.id};
  for (const Real result : results) open.push_back(result.id);
  while (!open.empty()) {
    const std::uint32_t id = open.back();
    open.pop_back();
    if (needed[id]) continue;
    needed[id] = true;
    std::ranges::copy(graph().operands(id), std::back_inserter(open));
    if (state_of[id] != nullptr) {
      open.insert(open.end(), {state_of[id]->now.id, state_of[id]->next.id});
    }
  }
  std::erase_if(states, [&](const State& state) { return !needed[state.now.id]; });
}

Loop schedule(LoopGraph graph) {
  graph.drop_idle_states();
  std::vector<Real> late{graph.count, graph.escaped};
  std::vector<Real> carried;
  std::vector<Real> firsts;
  std::vector<Real> nexts;
  for (const auto& [now, before, first, next] : graph.states) {
    late.insert(late.end(), {now, before});
    carried.push_back(now);
    firsts.push_back(first);
    nexts.push_back(next);
  }
  const Real test = graph.goes_on;
  const bool compares = test.op() == Op::less || test.op() == Op::less_equal;
  nexts.insert(nexts.end(),
               {compares ? test.operand(0) : test, compares ? test.operand(1) : test.number(0)});
  std::vector<Real> roots = nexts;
  roots.insert(roots.end(), graph.results.begin(), graph.results.end());
  for (const Real value : handed_on(graph.graph(), roots, graph.graph().depending_on(late))) {
    carried.push_back(value);
    firsts.push_back(value);
  }
  firsts.push_back(graph.begins);

  Loop loop;
  loop.state_size = graph.states.size();
  loop.start = schedule(graph.graph(), graph.inputs, firsts);
  loop.step = schedule(graph.graph(), carried, nexts, loop.state_size);
  add_turns(loop, !compares               ? LoopTest::Kind::not_equal
                  : test.op() == Op::less ? LoopTest::Kind::less
                                          : LoopTest::Kind::less_equal);

  std::vector<Real> kept{graph.count, graph.escaped};
  const std::vector<bool> needed = graph.graph().needed_by(graph.results, carried);
  const auto keep = [&](Real value, Loop::Kept place) {
    if (!needed[value.id]) return;
    kept.push_back(value);
    loop.kept.push_back(place);
  };
  for (std::size_t k = 0; k < carried.size(); ++k) keep(carried[k], {k, false});
  for (std::size_t k = 0; k < loop.state_size; ++k) keep(graph.states[k].before, {k, true});
  loop.finish = schedule(graph.graph(), kept, graph.results);
  return loop;
}

std::string print(const Routine& routine) {
  // In the order of Op, from copy on.
  constexpr std::array forms{"{0}",
                             "-{0}",
                             "abs({0})",
                             "sqrt({0})",
                             "floor({0})",
                             "2^{0}",
                             "exp({0})",
                             "log({0})",
                             "sin({0}), {1} = cos({0})",
                             "",
                             "sinh({0}), {1} = cosh({0})",
                             "",
                             "table[{0}]",
                             "{0} + {1}",
                             "{0} - {1}",
                             "{0} * {1}",
                             "{0} / {1}",
                             "{0} < {1}",
                             "{0} <= {1}",
                             "{0} == {1}",
                             "copysign({0}, {1})",
                             "atan2({0}, {1})",
                             "{0} * {1} + {2}",
                             "{0} * {1} - {2}",
                             "{2} - {0} * {1}",
                             "if({0}, {1}, {2})"};
  std::vector<std::string> names;
  for (Slot slot = 0; slot < routine.slot_count; ++slot) names.push_back(fmt::format("r{}", slot));
  for (const auto& [slot, value] : routine.constants) {
    names[slot] = fmt::format("{}", mpfr_get_d(value.get(), MPFR_RNDN));
  }
  std::string text;
  for (const auto& [op, out, a, b, c, table] : routine.code) {
    const char* form = forms.at(static_cast<int>(op) - static_cast<int>(Op::copy));
    text += fmt::format("{} = {}\n", names[out],
                        fmt::format(fmt::runtime(form), names[a], names[b], names[c]));
  }
  return text;
}

}  // namespace fractalfarm::script
