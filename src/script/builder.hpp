#pragma once

#include "script/schedule.hpp"
#include "script/syntax.hpp"

namespace fractalfarm::script {

/// Runs a script on the nodes of a graph in place of numbers, and so builds the graph. Both sides
/// of a branch are computed, unless its condition is a constant. Variables start at 0.
class Builder {
 public:
  /// Both must outlive it.
  Builder(const Script& script, Graph& graph);

  /// Sets a variable, if the script has it.
  void give(std::string_view name, Complex value);
  void give(std::string_view name, Real value) { give(name, from_real(value)); }
  void give(std::string_view name, const DecimalComplex& value) {
    give(name, Complex{graph_->constant(value.re), graph_->constant(value.im)});
  }

  /// Nothing if the script has no such variable.
  [[nodiscard]] std::optional<Complex> find(std::string_view name) const;

  /// Throws InputError if the script has too many operations.
  Complex run(const Term& term);

  /// Makes `step` the step of the loop: each part of a variable that it changes becomes a state.
  /// Afterwards this builder holds the values at the loop's end. Returns one that holds them after
  /// a step, and sets the loop's test to the step's value.
  Builder iterate(const Term& step, LoopGraph& loop);

 private:
  Complex run_branch(const Term& term);
  Complex run_derivative(const Term& term);
  Complex run_call(const Term& term);

  const Script* script_;
  Graph* graph_;
  std::vector<Complex> values_;
  std::size_t work_ = 0;
};

}  // namespace fractalfarm::script
