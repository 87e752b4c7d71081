#pragma once

#include "interpreter/loop.hpp"
#include "script/graph.hpp"

namespace fractalfarm::script {

/// The code that computes `outputs` from `inputs`, which may be any nodes. The first `own_slots`
/// outputs get slots that hold nothing else.
Routine schedule(const Graph& graph, std::span<const Real> inputs, std::span<const Real> outputs,
                 std::size_t own_slots = 0);

/// An iteration as nodes of a graph.
struct LoopGraph {
  /// A value that each step renews.
  struct State {
    Real now;     ///< an input; in the results it is the last value
    Real before;  ///< an input for the results: the value a step before the last
    Real first;
    Real next;
  };

  explicit LoopGraph(Graph& graph)
      : begins(graph.constant(1)), goes_on(begins), count(graph.input()), escaped(graph.input()) {}

  [[nodiscard]] Graph& graph() const { return *count.graph; }

  /// Until it is given a next value, it keeps its first. Returns its number.
  std::size_t add_state(Real first) {
    states.push_back({graph().input(), graph().input(), first, first});
    return states.size() - 1;
  }

  /// Leaves out the states on which neither the test nor a result depends.
  void drop_idle_states();

  std::vector<Real> inputs;
  std::vector<State> states;
  Real begins;   ///< whether a point takes a first step
  Real goes_on;  ///< whether it takes another, from the state before the step
  Real count;    ///< an input for the results: the steps that were taken
  Real escaped;  ///< an input for the results: whether the test failed
  std::vector<Real> results;
};

/// Whatever does not depend on the state is computed once, at the start.
Loop schedule(LoopGraph graph);

/// A line for each instruction.
std::string print(const Routine& routine);

}  // namespace fractalfarm::script
