#include "script/graph.hpp"

#include <algorithm>
#include <bit>

#include "interpreter/long_frame.hpp"

namespace fractalfarm::script {
namespace {

/// Whether it can only be 0 or 1. It looks so many choices deep.
bool is_truth(Real a, int depth = 6) {
  const Op op = a.op();
  return op == Op::less || op == Op::less_equal || op == Op::equal || a.is(0) || a.is(1) ||
         (op == Op::select && depth > 0 && is_truth(a.operand(1), depth - 1) &&
          is_truth(a.operand(2), depth - 1));
}

std::optional<Real> simplified_product(Real a, Real b) {
  if (a.is(0) || b.is(1)) return a;
  if (b.is(0) || a.is(1)) return b;
  if (a.is(-1)) return -b;
  if (b.is(-1)) return -a;
  // Signs move outwards, where a sum takes them in.
  if (a.op() == Op::negate) return -(a.operand(0) * b);
  if (b.op() == Op::negate) return -(a * b.operand(0));
  if (a == b && a.op() == Op::abs) return a.operand(0) * a.operand(0);
  return std::nullopt;
}

std::optional<Real> simplified_choice(Real test, Real yes, Real no) {
  if (test.known()) return test.is(0) ? no : yes;
  if (yes == no) return yes;
  if (yes.is(1) && no.is(0) && is_truth(test)) return test;
  if (test.op() == Op::equal && test.operand(1).is(0)) return select(test.operand(0), no, yes);
  return std::nullopt;
}

}  // namespace

Op Real::op() const { return graph->node(id).op; }
Real Real::operand(int k) const { return {graph, graph->node(id).operands.at(k)}; }
Real Real::number(double value) const { return graph->constant(value); }

std::optional<double> Real::known() const {
  if (op() != Op::constant) return std::nullopt;
  return mpfr_get_d(graph->value(id).get(), MPFR_RNDN);
}

bool Real::is(double value) const {
  return known() == value && mpfr_cmp_d(graph->value(id).get(), value) == 0;
}

Real Graph::push(const Node& node) {
  nodes_.push_back(node);
  return {this, size() - 1};
}

Real Graph::shared(const Node& node) {
  const auto [entry, is_new] = known_nodes_.try_emplace(node, size());
  return is_new ? push(node) : Real{this, entry->second};
}

Real Graph::constant(const BigFloat& value) {
  const auto key = std::bit_cast<std::uint64_t>(mpfr_get_d(value.get(), MPFR_RNDN));
  for (auto [entry, end] = known_constants_.equal_range(key); entry != end; ++entry) {
    if (mpfr_cmp(this->value(entry->second).get(), value.get()) == 0) return {this, entry->second};
  }
  known_constants_.emplace(key, size());
  constants_.push_back(value);
  return push({Op::constant, {}, static_cast<std::uint32_t>(constants_.size() - 1)});
}

Real Graph::constant(double value) {
  BigFloat exact(53);
  mpfr_set_d(exact.get(), value, MPFR_RNDN);
  return constant(exact);
}

Real Graph::pi() {
  BigFloat value(bits_);
  mpfr_const_pi(value.get(), MPFR_RNDN);
  return constant(value);
}

Real Graph::lookup(const Table& table, Real place) {
  if (place.known()) return constant(look_up(table, mpfr_get_d(value(place.id).get(), MPFR_RNDD)));
  if (std::ranges::count(table, table[0]) == std::ssize(table)) return constant(table[0]);
  const auto number = static_cast<std::uint32_t>(std::find(tables_.begin(), tables_.end(), table) -
                                                 tables_.begin());
  if (number == tables_.size()) tables_.push_back(table);
  return shared({Op::lookup, {place.id}, number});
}

Real Graph::apply(Op op, Real a, Real b, Real c) {
  const int count = operand_count(op);
  if (count < 2) b = a;
  if (count < 3) c = a;
  if (a.known() && b.known() && c.known()) {
    BigFloat result(bits_);
    apply_long(op, result, value(a.id), value(b.id), value(c.id));
    return constant(result);
  }
  if (const std::optional<Real> simpler = simplified(op, a, b, c)) return *simpler;
  if ((op == Op::add || op == Op::multiply) && a.id > b.id) std::swap(a, b);
  return shared({op, {a.id, count > 1 ? b.id : 0, count > 2 ? c.id : 0}});
}

std::optional<Real> Graph::simplified(Op op, Real a, Real b, Real c) {
  if (op == Op::add || op == Op::subtract) return simplified_sum(a, b, op == Op::subtract);
  if (op == Op::multiply) return simplified_product(a, b);
  if (op == Op::select) return simplified_choice(a, b, c);
  if (op == Op::copy) return a;
  if (op == Op::negate && a.op() == Op::negate) return a.operand(0);
  if (op == Op::abs && (a.op() == Op::negate || a.op() == Op::abs)) {
    return apply(Op::abs, a.operand(0));
  }
  if (op == Op::divide && (b.is(1) || a.is(0))) return a;
  if (op == Op::divide && b.known() && fuses_) return (1 / b) * a;
  const bool is_fused = op >= Op::multiply_add;
  if (is_fused && (c.is(0) || a.is(0) || b.is(0) || a.is(1) || b.is(1))) {
    return op == Op::multiply_add ? a * b + c : op == Op::multiply_subtract ? a * b - c : c - a * b;
  }
  return std::nullopt;
}

std::optional<Real> Graph::simplified_sum(Real a, Real b, bool subtracts) {
  if (b.is(0)) return a;
  if (a.is(0)) return subtracts ? -b : b;
  if (b.op() == Op::negate) return subtracts ? a + b.operand(0) : a - b.operand(0);
  if (a.op() == Op::negate) return subtracts ? -(a.operand(0) + b) : b - a.operand(0);
  if (!fuses_ || (a == b && subtracts)) return std::nullopt;
  if (b.op() == Op::multiply) {
    return apply(subtracts ? Op::subtract_product : Op::multiply_add, b.operand(0), b.operand(1),
                 a);
  }
  if (a.op() == Op::multiply) {
    return apply(subtracts ? Op::multiply_subtract : Op::multiply_add, a.operand(0), a.operand(1),
                 b);
  }
  // A sum of two products takes in a third term at no cost.
  const auto is_two_products = [](Real sum) {
    return (sum.op() == Op::multiply_add || sum.op() == Op::subtract_product) &&
           sum.operand(2).op() == Op::multiply;
  };
  if (!subtracts && !is_two_products(a)) std::swap(a, b);
  if (!is_two_products(a) || a == b) return std::nullopt;
  return apply(a.op(), a.operand(0), a.operand(1), subtracts ? a.operand(2) - b : a.operand(2) + b);
}

std::optional<std::uint32_t> Graph::find(Op op, std::uint32_t operand) const {
  const auto entry = known_nodes_.find({op, {operand}});
  return entry == known_nodes_.end() ? std::nullopt : std::optional(entry->second);
}

std::vector<bool> Graph::needed_by(std::span<const Real> roots, std::span<const Real> ends) const {
  std::vector<bool> needed(size());
  std::vector<bool> is_end(size());
  for (const Real root : roots) needed[root.id] = true;
  for (const Real end : ends) is_end[end.id] = true;
  for (std::uint32_t id = size(); id-- > 0;) {
    if (!needed[id] || is_end[id]) continue;
    for (const std::uint32_t operand : operands(id)) needed[operand] = true;
  }
  return needed;
}

std::vector<bool> Graph::depending_on(std::span<const Real> sources) const {
  std::vector<bool> depends(size());
  for (const Real source : sources) depends[source.id] = true;
  for (std::uint32_t id = 0; id < size(); ++id) {
    for (const std::uint32_t operand : operands(id)) depends[id] = depends[id] || depends[operand];
  }
  return depends;
}

Real truth(Real a) { return select(a, a.number(1), a.number(0)); }

Complex operator*(Complex a, Complex b) {
  if (b.y.is(0)) return b.x * a;
  if (a.y.is(0)) return a.x * b;
  if (a == b) return {a.x * a.x - a.y * a.y, (a.x + a.x) * a.y};
  return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

Complex operator/(Complex a, Complex b) {
  if (b.y.is(0)) return {a.x / b.x, a.y / b.x};
  const Real scale = 1 / norm(b);
  return a * Complex{b.x * scale, -(b.y * scale)};
}

}  // namespace fractalfarm::script
