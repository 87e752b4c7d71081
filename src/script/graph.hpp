#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <unordered_map>
#include <utility>

#include "core/numbers/decimal.hpp"
#include "interpreter/routine.hpp"

namespace fractalfarm::script {

class Graph;

/// A node of a graph. Its operators add nodes to that graph.
struct Real {
  Graph* graph = nullptr;
  std::uint32_t id = 0;

  bool operator==(const Real&) const = default;

  [[nodiscard]] Op op() const;
  [[nodiscard]] Real operand(int k) const;
  /// Its value rounded to a double, if it is a constant.
  [[nodiscard]] std::optional<double> known() const;
  /// Whether it is exactly this constant.
  [[nodiscard]] bool is(double value) const;
  /// A constant of the same graph.
  [[nodiscard]] Real number(double value) const;
};

/// Pure operations on real numbers, each after its operands. Equal ones are shared, those on
/// constants are done at once, and those that change nothing are left out.
class Graph {
 public:
  struct Node {
    Op op = Op::input;
    std::array<std::uint32_t, 3> operands{};
    std::uint32_t detail = 0;  ///< the number of its constant or its table

    // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the comparison that the compiler writes
    auto operator<=>(const Node&) const = default;
  };

  /// Constants have so many bits. With `fuses`, a product that is added to something is rounded
  /// only with that sum.
  Graph(std::int64_t bits, bool fuses) : bits_(bits), fuses_(fuses) {}
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  Real input() { return push({}); }
  Real constant(const BigFloat& value);
  Real constant(double value);
  Real constant(const Decimal& value) { return constant(BigFloat(value, bits_)); }
  Real pi();

  /// Operands that the operation does not have are left out.
  Real apply(Op op, Real a, Real b = {}, Real c = {});
  Real lookup(const Table& table, Real place);
  /// A node with the value of `a` that nothing else shares.
  Real distinct(Real a) { return push({Op::copy, {a.id}}); }

  /// The node of this operation on one operand, if there is one.
  [[nodiscard]] std::optional<std::uint32_t> find(Op op, std::uint32_t operand) const;

  [[nodiscard]] std::int64_t bits() const { return bits_; }
  [[nodiscard]] std::uint32_t size() const { return nodes_.size(); }
  [[nodiscard]] const Node& node(std::uint32_t id) const { return nodes_[id]; }
  [[nodiscard]] std::span<const std::uint32_t> operands(std::uint32_t id) const {
    return std::span(nodes_[id].operands).first(operand_count(nodes_[id].op));
  }
  [[nodiscard]] const BigFloat& value(std::uint32_t id) const {
    return constants_[nodes_[id].detail];
  }
  [[nodiscard]] const Table& table(std::uint32_t id) const { return tables_[nodes_[id].detail]; }

  /// By node: whether some of `roots` needs it. The search does not go past `ends`.
  [[nodiscard]] std::vector<bool> needed_by(std::span<const Real> roots,
                                            std::span<const Real> ends = {}) const;
  /// By node: whether it is one of `sources`, or depends on one.
  [[nodiscard]] std::vector<bool> depending_on(std::span<const Real> sources) const;

  /// Turns fusing on or off, and returns how it was.
  bool set_fusing(bool fuses) { return std::exchange(fuses_, fuses); }

 private:
  Real push(const Node& node);
  Real shared(const Node& node);
  std::optional<Real> simplified(Op op, Real a, Real b, Real c);
  std::optional<Real> simplified_sum(Real a, Real b, bool subtracts);

  std::int64_t bits_;
  bool fuses_;
  std::vector<Node> nodes_;
  std::vector<BigFloat> constants_;
  std::vector<Table> tables_;
  std::map<Node, std::uint32_t> known_nodes_;
  std::unordered_multimap<std::uint64_t, std::uint32_t> known_constants_;
};

inline Real apply(Op op, Real a, Real b = {}, Real c = {}) { return a.graph->apply(op, a, b, c); }
inline Real operator-(Real a) { return apply(Op::negate, a); }
inline Real operator+(Real a, Real b) { return apply(Op::add, a, b); }
inline Real operator-(Real a, Real b) { return apply(Op::subtract, a, b); }
inline Real operator*(Real a, Real b) { return apply(Op::multiply, a, b); }
inline Real operator/(Real a, Real b) { return apply(Op::divide, a, b); }
inline Real operator+(Real a, double b) { return a + a.number(b); }
inline Real operator-(double a, Real b) { return b.number(a) - b; }
inline Real operator*(double a, Real b) { return b.number(a) * b; }
inline Real operator/(double a, Real b) { return b.number(a) / b; }
inline Real less(Real a, Real b) { return apply(Op::less, a, b); }
inline Real select(Real test, Real yes, Real no) { return apply(Op::select, test, yes, no); }

/// 1 unless it is 0.
Real truth(Real a);
inline Real both(Real a, Real b) { return select(a, truth(b), a.number(0)); }
inline Real either(Real a, Real b) { return select(a, a.number(1), truth(b)); }
inline Real opposite(Real a) { return apply(Op::equal, a, a.number(0)); }

/// Limited to [low, high]; a NaN becomes `high`.
inline Real limited(Real a, double low, double high) {
  return select(less(a, a.number(high)), select(less(a, a.number(low)), a.number(low), a),
                a.number(high));
}

struct Complex {
  Real x;
  Real y;

  bool operator==(const Complex&) const = default;
};

inline Complex from_real(Real x) { return {x, x.number(0)}; }
inline Real norm(Complex a) { return a.x * a.x + a.y * a.y; }
inline Complex operator+(Complex a, Complex b) { return {a.x + b.x, a.y + b.y}; }
inline Complex operator-(Complex a, Complex b) { return {a.x - b.x, a.y - b.y}; }
inline Complex operator*(Real factor, Complex a) { return {factor * a.x, factor * a.y}; }
inline Complex select(Real test, Complex yes, Complex no) {
  return {select(test, yes.x, no.x), select(test, yes.y, no.y)};
}
Complex operator*(Complex a, Complex b);
Complex operator/(Complex a, Complex b);

}  // namespace fractalfarm::script
