#include "script/derivative.hpp"

#include <algorithm>

namespace fractalfarm::script {
namespace {

/// The derivative of `node`, given those of its operands.
Real chain_rule(Real node, Real da, Real db, Real dc) {
  const Real a = node.operand(0);
  const Real b = node.operand(1);
  const auto sign = [&](Real x) { return apply(Op::copy_sign, node.number(1), x); };
  switch (node.op()) {
    case Op::copy:
      return da;
    case Op::negate:
      return -da;
    case Op::abs:
      return sign(a) * da;
    case Op::sqrt:
      return select(node, 0.5 * da / node, node);
    case Op::exp:
      return node * da;
    case Op::log:
      return da / a;
    case Op::sin:
      return apply(Op::cos, a) * da;
    case Op::cos:
      return -(apply(Op::sin, a) * da);
    case Op::sinh:
      return apply(Op::cosh, a) * da;
    case Op::cosh:
      return apply(Op::sinh, a) * da;
    case Op::add:
      return da + db;
    case Op::subtract:
      return da - db;
    case Op::multiply:
      return a == b ? (a + a) * da : a * db + b * da;
    case Op::divide:
      return (da - node * db) / b;
    case Op::copy_sign:
      return sign(a) * sign(b) * da;
    case Op::atan2:
      return (b * da - a * db) / (a * a + b * b);
    case Op::multiply_add:
      return a == b ? dc + (a + a) * da : dc + a * db + b * da;
    case Op::multiply_subtract:
      return a * db - dc + b * da;
    case Op::subtract_product:
      return a == b ? dc - (a + a) * da : dc - a * db - b * da;
    case Op::select:
      return select(a, db, dc);
    default:
      return node.number(0);
  }
}

/// By state: whether it moves with the seeds. It may also name some whose derivative is always 0.
std::vector<bool> moving_states(const LoopGraph& loop, std::span<const Seed> seeds) {
  const Graph& graph = loop.graph();
  std::vector<bool> moves(graph.size());
  for (const Seed& seed : seeds) moves[seed.node.id] = true;
  std::vector<bool> states(loop.states.size());
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (std::uint32_t id = 0; id < graph.size(); ++id) {
      const Op op = graph.node(id).op;
      if (op == Op::floor || op == Op::lookup || (op >= Op::less && op <= Op::equal)) continue;
      for (const std::uint32_t operand : graph.operands(id).subspan(op == Op::select ? 1 : 0)) {
        moves[id] = moves[id] || moves[operand];
      }
    }
    for (std::size_t k = 0; k < states.size(); ++k) {
      const LoopGraph::State& state = loop.states[k];
      if (states[k] || !(moves[state.first.id] || moves[state.next.id])) continue;
      has_grown = true;
      states[k] = moves[state.now.id] = true;
    }
  }
  return states;
}

}  // namespace

std::vector<Real> differentiate(std::span<const Seed> seeds, std::span<const Real> roots) {
  Graph& graph = *roots.front().graph;
  const Real zero = graph.constant(0);
  std::vector<Real> rates(graph.size(), zero);
  std::vector<Real> ends;
  for (const auto& [node, rate] : seeds) ends.push_back(node);
  std::vector<bool> needed = graph.needed_by(roots, ends);
  for (const auto& [node, rate] : seeds) {
    rates[node.id] = rate;
    needed[node.id] = false;
  }
  for (std::uint32_t id = 0; id < needed.size(); ++id) {
    if (!needed[id]) continue;
    std::array<Real, 3> given{zero, zero, zero};
    std::ranges::transform(graph.operands(id), given.begin(),
                           [&](std::uint32_t operand) { return rates[operand]; });
    if (!given[0].is(0) || !given[1].is(0) || !given[2].is(0)) {
      rates[id] = chain_rule({&graph, id}, given[0], given[1], given[2]);
    }
  }
  std::vector<Real> found;
  for (const Real root : roots) found.push_back(rates[root.id]);
  return found;
}

Real differentiate(LoopGraph& loop, std::vector<Seed> seeds, Real result) {
  const std::vector<bool> moves = moving_states(loop, seeds);
  std::vector<Real> roots{result};
  for (std::size_t k = 0; k < moves.size(); ++k) {
    if (!moves[k]) continue;
    const LoopGraph::State state = loop.states[k];
    const std::size_t added = loop.add_state(result);
    seeds.insert(seeds.end(),
                 {{state.now, loop.states[added].now}, {state.before, loop.states[added].before}});
    roots.insert(roots.end(), {state.first, state.next});
  }
  const std::vector<Real> rates = differentiate(seeds, roots);
  for (std::size_t k = moves.size(), at = 1; k < loop.states.size(); ++k, at += 2) {
    loop.states[k].first = rates[at];
    loop.states[k].next = rates[at + 1];
  }
  return rates[0];
}

}  // namespace fractalfarm::script
