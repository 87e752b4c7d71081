#include "script/double_double.hpp"

#include <numbers>

namespace fractalfarm::script {
namespace {

/// high + low, where low is within half a unit of the last place of high. The sums and products are
/// those of Dekker and Knuth.
struct Twofold {
  Real high;
  Real low;
};

Twofold exactly(Real a) { return {a, a.number(0)}; }

Twofold split_constant(Graph& graph, const BigFloat& value) {
  const double high = mpfr_get_d(value.get(), MPFR_RNDN);
  BigFloat rest(value.bits());
  if (std::isfinite(high)) mpfr_sub_d(rest.get(), value.get(), high, MPFR_RNDN);
  return {graph.constant(high), graph.constant(mpfr_get_d(rest.get(), MPFR_RNDN))};
}

Twofold normalised(Real large, Real small) {
  if (small.is(0)) return exactly(large);
  const Real sum = large + small;
  return {sum, small - (sum - large)};
}

Twofold operator-(Twofold a) { return {-a.high, -a.low}; }

Twofold operator+(Twofold a, Twofold b) {
  const Real sum = a.high + b.high;
  const Real part = sum - a.high;
  return normalised(sum, ((a.high - (sum - part)) + (b.high - part)) + (a.low + b.low));
}

Twofold operator-(Twofold a, Twofold b) { return a + -b; }

Twofold operator*(Twofold a, Twofold b) {
  const Real product = a.high * b.high;
  const Real error = apply(Op::multiply_subtract, a.high, b.high, product);
  return normalised(product, apply(Op::multiply_add, a.high, b.low,
                                   apply(Op::multiply_add, a.low, b.high, error)));
}

/// `factor` is a power of two, or one's negative.
Twofold scaled(Real factor, Twofold a) { return {factor * a.high, factor * a.low}; }

Twofold operator/(Twofold a, Twofold b) {
  const Real first = a.high / b.high;
  return normalised(first, (a - b * exactly(first)).high / b.high);
}

Twofold select(Real test, Twofold yes, Twofold no) {
  return {select(test, yes.high, no.high), select(test, yes.low, no.low)};
}

Real sign_of(Twofold a) { return apply(Op::copy_sign, a.high.number(1), a.high); }

Real compare(Op op, Twofold a, Twofold b) {
  return select(apply(Op::equal, a.high, b.high), apply(op, a.low, b.low),
                apply(op, a.high, b.high));
}

/// The sum of t^k / (first + stride k)!, up to last!.
Twofold taylor(Twofold t, int first, int last, int stride) {
  Twofold sum = exactly(t.high.number(0));
  for (int n = last; n >= first; n -= stride) {
    BigFloat coefficient(double_double_bits);
    mpfr_fac_ui(coefficient.get(), n, MPFR_RNDN);
    mpfr_ui_div(coefficient.get(), 1, coefficient.get(), MPFR_RNDN);
    const Twofold term = split_constant(*t.high.graph, coefficient);
    sum = n == last ? term : sum * t + term;
  }
  return sum;
}

/// The whole k nearest to a / unit, and a - k unit, where the unit is the sum of three doubles.
std::pair<Real, Twofold> reduce(Twofold a, const std::array<double, 3>& unit) {
  const Real k = apply(Op::floor, (1 / unit[0]) * a.high + 0.5);
  for (const double part : unit) a = a - exactly(k) * exactly(k.number(part));
  return {k, a};
}

Twofold exponential(Twofold a) {
  const Real within = limited(a.high, -largest_exponent, largest_exponent);
  const auto [k, rest] = reduce(select(apply(Op::equal, within, a.high), a, exactly(within)),
                                {std::numbers::ln2, 2.3190468138462996e-17, 5.707708438416212e-34});
  // e^t - 1 keeps its small digits as t is doubled.
  const Twofold t = scaled(k.number(1.0 / 8), rest);
  Twofold excess = t * taylor(t, 1, 16, 1);
  for (int doubling = 0; doubling < 3; ++doubling) {
    excess = excess * (excess + exactly(k.number(2)));
  }
  return scaled(apply(Op::power_of_two, k), excess + exactly(k.number(1)));
}

/// The cosine and the sine.
std::pair<Twofold, Twofold> on_circle(Twofold a) {
  const auto [k, rest] =
      reduce(a, {std::numbers::pi / 2, 6.123233995736766e-17, -1.4973849048591698e-33});
  const Twofold cos = taylor(-(rest * rest), 0, 26, 2);
  const Twofold sin = rest * taylor(-(rest * rest), 1, 27, 2);
  const Real halves = apply(Op::floor, 0.5 * k);
  const Real is_odd = k - 2 * halves;
  const Real sign = 1 - 2 * (halves - 2 * apply(Op::floor, 0.5 * halves));
  return {scaled(sign, select(is_odd, -sin, cos)), scaled(sign, select(is_odd, cos, sin))};
}

/// The inverse functions take one step of Newton's method from their value in doubles.
Twofold function_of(Op op, Twofold a, Twofold b) {
  const Twofold one = exactly(a.high.number(1));
  if (op == Op::exp) {
    return select(less(a.high, a.high.number(-largest_exponent)), exactly(a.high.number(0)),
                  exponential(a));
  }
  if (op == Op::sin) return on_circle(a).second;
  if (op == Op::cos) return on_circle(a).first;
  if (op == Op::sinh || op == Op::cosh) {
    const Twofold rising = exponential(scaled(sign_of(a), a));
    return op == Op::sinh ? scaled(0.5 * sign_of(a), rising - one / rising)
                          : scaled(a.high.number(0.5), rising + one / rising);
  }
  const Twofold rough = exactly(apply(op, a.high, b.high));
  if (op == Op::sqrt) {
    return select(a.high, normalised(rough.high, 0.5 * (a - rough * rough).high / rough.high),
                  rough);
  }
  if (op == Op::log) {
    const Twofold excess = a * exponential(-rough) - one;
    return select(less(apply(Op::abs, rough.high), a.high.number(largest_exponent)),
                  rough + (excess - exactly(0.5 * excess.high * excess.high)), rough);
  }
  const auto [cos, sin] = on_circle(rough);
  const Real length = b.high * cos.high + a.high * sin.high;
  return select(length, rough + exactly((a * cos - b * sin).high / length), rough);
}

Twofold operation_on(Op op, Twofold a, Twofold b, Twofold c) {
  switch (op) {
    case Op::copy:
      return a;
    case Op::negate:
      return -a;
    case Op::abs:
      return scaled(sign_of(a), a);
    case Op::floor: {
      const Real whole = apply(Op::floor, a.high);
      return normalised(
          whole, select(apply(Op::equal, whole, a.high), apply(Op::floor, a.low), whole.number(0)));
    }
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::less:
    case Op::less_equal:
    case Op::equal:
      return exactly(compare(op, a, b));
    case Op::copy_sign:
      return scaled(sign_of(a) * sign_of(b), a);
    case Op::multiply_add:
      return a * b + c;
    case Op::multiply_subtract:
      return a * b - c;
    case Op::subtract_product:
      return c - a * b;
    case Op::select:
      return select(a.high, b, c);
    default:
      return function_of(op, a, b);
  }
}

}  // namespace

Loop schedule_double_doubles(LoopGraph loop) {
  loop.drop_idle_states();
  const Graph& source = loop.graph();
  Graph graph(53, false);
  LoopGraph twice(graph);
  std::vector<Twofold> values(source.size());
  values[loop.count.id] = exactly(twice.count);
  values[loop.escaped.id] = exactly(twice.escaped);
  for (const Real input : loop.inputs) {
    values[input.id] = exactly(twice.inputs.emplace_back(graph.input()));
  }
  std::vector<Real> roots = loop.results;
  roots.insert(roots.end(), {loop.begins, loop.goes_on});
  for (const auto& [now, before, first, next] : loop.states) {
    const LoopGraph::State high = twice.states[twice.add_state(twice.begins)];
    const LoopGraph::State low = twice.states[twice.add_state(twice.begins)];
    values[now.id] = {high.now, low.now};
    values[before.id] = {high.before, low.before};
    roots.insert(roots.end(), {first, next});
  }
  const std::vector<bool> needed = source.needed_by(roots);
  for (std::uint32_t id = 0; id < source.size(); ++id) {
    const auto& [op, operands, detail] = source.node(id);
    if (!needed[id] || op == Op::input) continue;
    const Twofold a = values[operands[0]];
    values[id] = op == Op::constant ? split_constant(graph, source.value(id))
                 : op == Op::lookup ? exactly(graph.lookup(source.table(id), a.high))
                                    : operation_on(op, a, values[operands[1]], values[operands[2]]);
  }
  for (std::size_t k = 0; k < twice.states.size(); ++k) {
    const auto part = k % 2 == 0 ? &Twofold::high : &Twofold::low;
    twice.states[k].first = values[loop.states[k / 2].first.id].*part;
    twice.states[k].next = values[loop.states[k / 2].next.id].*part;
  }
  twice.begins = values[loop.begins.id].high;
  twice.goes_on = values[loop.goes_on.id].high;
  for (const Real result : loop.results) twice.results.push_back(values[result.id].high);
  return schedule(std::move(twice));
}

}  // namespace fractalfarm::script
