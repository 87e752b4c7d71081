#include "script/builder.hpp"

#include "core/error.hpp"
#include "script/derivative.hpp"

namespace fractalfarm::script {
namespace {

/// Functions that call each other twice over could otherwise make a short script endless.
constexpr std::size_t most_work = 200'000;
constexpr std::size_t most_nodes = 300'000;

/// After so many tries at finding which values a step changes, all that it assigns count as such.
constexpr int most_tries = 8;

}  // namespace

Builder::Builder(const Script& script, Graph& graph)
    : script_(&script),
      graph_(&graph),
      values_(script.variables.size(), from_real(graph.constant(0))) {
  give("i", Complex{graph.constant(0), graph.constant(1)});
  if (script.find("pi")) give("pi", graph.pi());
  if (script.find("e")) give("e", apply(Op::exp, graph.constant(1)));
}

void Builder::give(std::string_view name, Complex value) {
  if (const auto index = script_->find(name)) values_[*index] = value;
}

std::optional<Complex> Builder::find(std::string_view name) const {
  const auto index = script_->find(name);
  return index ? std::optional(values_[*index]) : std::nullopt;
}

Complex Builder::run(const Term& term) {
  if (++work_ > most_work || graph_->size() > most_nodes) {
    refuse("has too many operations, once its functions are written out");
  }
  std::vector<Complex> operands;
  switch (term.kind) {
    case Term::Kind::number:
      return from_real(graph_->constant(term.number));
    case Term::Kind::imaginary:
      return {graph_->constant(0), graph_->constant(term.number)};
    case Term::Kind::variable:
      return values_[term.index];
    case Term::Kind::branch:
      return run_branch(term);
    case Term::Kind::derivative:
      return run_derivative(term);
    case Term::Kind::call:
      return run_call(term);
    default:
      break;
  }
  for (const Term& operand : term.operands) operands.push_back(run(operand));
  if (term.kind == Term::Kind::function) return term.function->build(operands);
  if (term.kind == Term::Kind::assignment) values_[term.index] = operands[0];
  return operands.empty() ? from_real(graph_->constant(0)) : operands.back();
}

Complex Builder::run_call(const Term& term) {
  const Script::Definition& defined = script_->definitions[term.index];
  std::vector<Complex> operands;
  for (const Term& operand : term.operands) operands.push_back(run(operand));
  const auto exchange = [&] {
    for (std::size_t k = 0; k < operands.size(); ++k) {
      std::swap(operands[k], values_[defined.arguments[k]]);
    }
  };
  exchange();
  const Complex value = run(defined.body);
  exchange();
  return value;
}

Complex Builder::run_branch(const Term& term) {
  const Real test = run(term.operands[0]).x;
  if (test.known()) return run(term.operands[test.is(0) ? 2 : 1]);
  work_ += values_.size() / 64;
  std::vector<Complex> other = values_;
  const Complex yes = run(term.operands[1]);
  std::swap(other, values_);
  const Complex no = run(term.operands[2]);
  for (std::size_t k = 0; k < values_.size(); ++k) {
    if (other[k] != values_[k]) values_[k] = select(test, other[k], values_[k]);
  }
  return select(test, yes, no);
}

/// It is taken along the real axis, which for an analytic function is as good as any direction.
Complex Builder::run_derivative(const Term& term) {
  work_ += graph_->size() / 64;
  const std::vector<Complex> before = values_;
  const Seed seed{graph_->distinct(before[term.index].x), graph_->constant(1)};
  values_[term.index].x = seed.node;
  const Complex value = run(term.operands[0]);
  values_ = before;
  const std::vector<Real> rates = differentiate(std::array{seed}, std::array{value.x, value.y});
  return {rates[0], rates[1]};
}

// It first takes every value for unchanged, and tries again for as long as that proves wrong. So a
// counter stays real, and what a parameter switches off costs nothing.
Builder Builder::iterate(const Term& step, LoopGraph& loop) {
  const auto part = [](Builder& builder, std::size_t k) -> Real& {
    return k % 2 == 0 ? builder.values_[k / 2].x : builder.values_[k / 2].y;
  };
  std::map<std::size_t, std::size_t> states;
  for (int tries = 1;; ++tries) {
    Builder after = *this;
    loop.goes_on = after.run(step).x;
    const std::size_t known = states.size();
    for (std::size_t k = 0; k < 2 * values_.size(); ++k) {
      if (states.contains(k)) {
        loop.states[states[k]].next = part(after, k);
      } else if (part(after, k) != part(*this, k) ||
                 (tries == most_tries && script_->variables[k / 2].is_assigned)) {
        states[k] = loop.add_state(part(*this, k));
        part(*this, k) = loop.states.back().now;
      }
    }
    if (states.size() == known) return after;
  }
}

}  // namespace fractalfarm::script
