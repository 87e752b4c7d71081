#include "script/functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm::script {
namespace {

using Operands = std::span<const Complex>;

/// Whole powers up to this are products.
constexpr double highest_product = 1024;

Real absolute(Real x) { return apply(Op::abs, x); }
Real rounded_down(Real x) { return apply(Op::floor, x); }
Real truncated(Real x) { return apply(Op::copy_sign, rounded_down(absolute(x)), x); }
Real signum(Real x) { return less(x.number(0), x) - less(x, x.number(0)); }
Real modulus(Complex a) { return a.y.is(0) ? absolute(a.x) : apply(Op::sqrt, norm(a)); }
Complex times_i(Complex a) { return {-a.y, a.x}; }
Complex over_i(Complex a) { return {a.y, -a.x}; }
Complex one_plus(Complex a) { return {a.x + 1, a.y}; }
Complex one_minus(Complex a) { return {1 - a.x, -a.y}; }

template <Real (*Part)(Real)>
Complex by_parts(Operands a) {
  return {Part(a[0].x), Part(a[0].y)};
}

/// A product may be fused with what is subtracted from it, and the remainder would then be
/// negative.
Real remainder(Real x, Real divisor) {
  const bool fuses = x.graph->set_fusing(false);
  const Real rest = x - divisor * rounded_down(x / divisor);
  x.graph->set_fusing(fuses);
  return x.is(0) ? x : rest;
}

/// On the negative real axis it is pi, whatever the sign of the zero.
Real angle(Complex a) {
  if (a.y.is(0)) return select(less(a.x, a.x.number(0)), a.x.graph->pi(), a.x.number(0));
  return apply(Op::atan2, select(a.y, a.y, a.y.number(0)), a.x);
}

Complex logarithm(Complex a) {
  return {a.y.is(0) ? apply(Op::log, absolute(a.x)) : 0.5 * apply(Op::log, norm(a)), angle(a)};
}
Complex exponential(Complex a) {
  return apply(Op::exp, a.x) * Complex{apply(Op::cos, a.y), apply(Op::sin, a.y)};
}

Complex square_root(Complex a) {
  const Real zero = a.x.number(0);
  const Real large =
      apply(Op::sqrt, a.y.is(0) ? absolute(a.x) : 0.5 * (modulus(a) + absolute(a.x)));
  const Real small = select(large, 0.5 * a.y / large, zero);
  return select(less(a.x, zero), Complex{absolute(small), select(less(a.y, zero), -large, large)},
                Complex{large, small});
}

Complex raised(Complex a, Complex b) {
  const double whole = std::round(b.x.known().value_or(0.5));
  if (!b.y.is(0) || !b.x.is(whole) || std::abs(whole) > highest_product) {
    const Complex of_zero = from_real(opposite(either(b.x, b.y)));
    return select(either(a.x, a.y), exponential(b * logarithm(a)), of_zero);
  }
  const auto exponent = static_cast<unsigned>(std::abs(whole));
  const Complex one = from_real(a.x.number(1));
  Complex power = one;
  for (unsigned bit = std::bit_floor(exponent); bit != 0; bit >>= 1) {
    power = power * power;
    if ((exponent & bit) != 0) power = power * a;
  }
  return whole < 0 ? one / power : power;
}

Complex sine(Complex a) {
  return {apply(Op::sin, a.x) * apply(Op::cosh, a.y), apply(Op::cos, a.x) * apply(Op::sinh, a.y)};
}
Complex cosine(Complex a) {
  return {apply(Op::cos, a.x) * apply(Op::cosh, a.y),
          -(apply(Op::sin, a.x) * apply(Op::sinh, a.y))};
}

/// The divisors are sums of squares, so nothing cancels near a pole.
Complex tangent(Complex a, bool is_inverted) {
  const Real sin = apply(Op::sin, a.x);
  const Real cos = apply(Op::cos, a.x);
  // Beyond this the squares would overflow, and the value is i or -i to 260 places.
  const Real y =
      select(less(a.y.number(300), absolute(a.y)), apply(Op::copy_sign, a.y.number(300), a.y), a.y);
  const Real sinh = apply(Op::sinh, y);
  const Real upright = sinh * apply(Op::cosh, y);
  const Real side = is_inverted ? sin : cos;
  return (1 / (side * side + sinh * sinh)) * Complex{sin * cos, is_inverted ? -upright : upright};
}

// The inverse functions are written with the roots of 1 - a and 1 + a, so that nothing large
// cancels.

/// f(1 - a). On its cut a is taken from above, as by sqrt and log, and so 1 - a from below.
Complex of_one_minus(Complex (*f)(Complex), Complex a) {
  const Complex value = f({one_minus(a).x, a.y});
  return {value.x, -value.y};
}

Complex inverse_sine(Complex a) {
  const Complex s = of_one_minus(square_root, a);
  const Complex t = square_root(one_plus(a));
  return {angle({s.x * t.x - s.y * t.y, a.x}), real_asinh(s.x * t.y - s.y * t.x)};
}

Complex inverse_cosine(Complex a) {
  const Complex s = of_one_minus(square_root, a);
  const Complex t = square_root(one_plus(a));
  return {2 * angle({t.x, s.x}), real_asinh(t.x * s.y - t.y * s.x)};
}

Complex inverse_cosh(Complex a) {
  const Complex s = square_root({a.x + -1, a.y});
  const Complex t = square_root(one_plus(a));
  return {real_asinh(s.x * t.x + s.y * t.y), 2 * angle({t.x, s.y})};
}

Complex inverse_tanh(Complex a) {
  return a.x.number(0.5) * (logarithm(one_plus(a)) - of_one_minus(logarithm, a));
}

Complex picked(Operands a) {
  std::array<Table, 2> parts;
  for (const Complex entry : a.subspan(1)) {
    if (!entry.x.known() || !entry.y.known()) {
      refuse("pick takes only constants after its first value");
    }
    parts[0].push_back(*entry.x.known());
    parts[1].push_back(*entry.y.known());
  }
  return {a[0].x.graph->lookup(parts[0], a[0].x), a[0].x.graph->lookup(parts[1], a[0].x)};
}

Real equal(Operands a) {
  return both(apply(Op::equal, a[0].x, a[1].x), apply(Op::equal, a[0].y, a[1].y));
}
Complex lesser(Complex a, Complex b) { return select(less(b.x, a.x), b, a); }
Complex greater(Complex a, Complex b) { return select(less(a.x, b.x), b, a); }

#define FRACTALFARM_FUNCTION(name, form, count, meaning, value)             \
  Function {                                                                \
    name, form, count, meaning, [](Operands a) -> Complex { return value; } \
  }
#define FRACTALFARM_UNARY(name, meaning, value) \
  FRACTALFARM_FUNCTION(name, name "(a)", 1, meaning, value)
#define FRACTALFARM_OPERATOR(name, meaning, value) \
  FRACTALFARM_FUNCTION(name, "a " name " b", 2, meaning, value)

constexpr std::array function_list{
    FRACTALFARM_OPERATOR("+", "The sum.", a[0] + a[1]),
    FRACTALFARM_OPERATOR("-", "The difference.", a[0] - a[1]),
    FRACTALFARM_OPERATOR("*", "The product.", a[0] * a[1]),
    FRACTALFARM_OPERATOR("/", "The quotient.", a[0] / a[1]),
    FRACTALFARM_OPERATOR(
        "^",
        "exp(b log(a)), or a product if b is a whole constant. Otherwise 0^0 is 1, and 0^b is 0.",
        raised(a[0], a[1])),
    FRACTALFARM_FUNCTION("negative", "-a", 1, "The negative.", (Complex{-a[0].x, -a[0].y})),
    FRACTALFARM_FUNCTION("norm", "|a|", 1, "The squared length.", from_real(norm(a[0]))),
    FRACTALFARM_FUNCTION("complex", "(a, b)", 2, "real(a) + i real(b).", (Complex{a[0].x, a[1].x})),
    FRACTALFARM_OPERATOR("<",
                         "Compares the real parts, and gives 1 or 0. So do `<=`, `>` and `>=`.",
                         from_real(less(a[0].x, a[1].x))),
    FRACTALFARM_OPERATOR("<=", "", from_real(apply(Op::less_equal, a[0].x, a[1].x))),
    FRACTALFARM_OPERATOR(">", "", from_real(less(a[1].x, a[0].x))),
    FRACTALFARM_OPERATOR(">=", "", from_real(apply(Op::less_equal, a[1].x, a[0].x))),
    FRACTALFARM_OPERATOR("==", "Compares both parts. So does `!=`.", from_real(equal(a))),
    FRACTALFARM_OPERATOR("!=", "", from_real(opposite(equal(a)))),
    FRACTALFARM_OPERATOR("&&", "Whether both are true. A value is true unless its real part is 0.",
                         from_real(both(a[0].x, a[1].x))),
    FRACTALFARM_OPERATOR("||", "Whether either is true.", from_real(either(a[0].x, a[1].x))),
    FRACTALFARM_FUNCTION("not", "!a", 1, "Whether it is false.", from_real(opposite(a[0].x))),
    FRACTALFARM_UNARY("real", "The real part.", from_real(a[0].x)),
    FRACTALFARM_UNARY("imag", "The imaginary part, as a real number.", from_real(a[0].y)),
    FRACTALFARM_UNARY("cabs", "The length.", from_real(modulus(a[0]))),
    FRACTALFARM_UNARY("arg", "The angle, above -pi and up to pi.", from_real(angle(a[0]))),
    FRACTALFARM_UNARY("conj", "The conjugate.", (Complex{a[0].x, -a[0].y})),
    FRACTALFARM_UNARY("flip", "Exchanges the two parts.", (Complex{a[0].y, a[0].x})),
    FRACTALFARM_UNARY("abs", "The size of each part, as in the Burning Ship.",
                      by_parts<absolute>(a)),
    FRACTALFARM_UNARY("sign", "-1, 0 or 1 for each part.", by_parts<signum>(a)),
    FRACTALFARM_UNARY("floor", "Rounds each part down; `ceil` rounds up, and `trunc` towards 0.",
                      by_parts<rounded_down>(a)),
    FRACTALFARM_UNARY("ceil", "", (Complex{-rounded_down(-a[0].x), -rounded_down(-a[0].y)})),
    FRACTALFARM_UNARY("trunc", "", by_parts<truncated>(a)),
    FRACTALFARM_UNARY("round", "floor(a + 0.5 + 0.5i).",
                      (Complex{rounded_down(a[0].x + 0.5), rounded_down(a[0].y + 0.5)})),
    FRACTALFARM_UNARY(
        "frac", "a - floor(a).",
        (Complex{remainder(a[0].x, a[0].x.number(1)), remainder(a[0].y, a[0].x.number(1))})),
    FRACTALFARM_FUNCTION("mod", "mod(a, b)", 2,
                         "The remainder of each part of a, with the sign of real(b).",
                         (Complex{remainder(a[0].x, a[1].x), remainder(a[0].y, a[1].x)})),
    FRACTALFARM_FUNCTION("min", "min(a, b)", 2,
                         "The one with the lesser real part; `max` gives the greater.",
                         lesser(a[0], a[1])),
    FRACTALFARM_FUNCTION("max", "max(a, b)", 2, "", greater(a[0], a[1])),
    FRACTALFARM_FUNCTION("clamp", "clamp(a, low, high)", 3, "min(max(a, low), high).",
                         lesser(greater(a[0], a[1]), a[2])),
    FRACTALFARM_FUNCTION("mix", "mix(a, b, t)", 3, "a + t (b - a).", a[0] + a[2] * (a[1] - a[0])),
    FRACTALFARM_FUNCTION(
        "pick", "pick(k, a, b, ...)", -2,
        "Entry floor(k) of a list of constants, counted from 0, or the nearest that there is.",
        picked(a)),
    FRACTALFARM_UNARY("sqr", "The square.", a[0] * a[0]),
    FRACTALFARM_UNARY("sqrt", "The root whose real part is not negative; sqrt(-4) is 2i.",
                      square_root(a[0])),
    FRACTALFARM_UNARY("exp", "e^a. A real part above 700 counts as 700, and below -700 it gives 0.",
                      exponential(a[0])),
    FRACTALFARM_UNARY("log", "The natural logarithm, whose imaginary part is arg(a).",
                      logarithm(a[0])),
    FRACTALFARM_UNARY("sin", "The sine of an angle in radians; likewise `cos`, `tan` and `cot`.",
                      sine(a[0])),
    FRACTALFARM_UNARY("cos", "", cosine(a[0])),
    FRACTALFARM_UNARY("tan", "", tangent(a[0], false)),
    FRACTALFARM_UNARY("cot", "", tangent(a[0], true)),
    FRACTALFARM_UNARY("sinh", "The hyperbolic sine; likewise `cosh`, `tanh` and `coth`.",
                      over_i(sine(times_i(a[0])))),
    FRACTALFARM_UNARY("cosh", "", cosine(over_i(a[0]))),
    FRACTALFARM_UNARY("tanh", "", times_i(tangent(over_i(a[0]), false))),
    FRACTALFARM_UNARY("coth", "", over_i(tangent(over_i(a[0]), true))),
    FRACTALFARM_UNARY(
        "asin", "The principal inverse; likewise `acos`, `atan`, `asinh`, `acosh` and `atanh`.",
        inverse_sine(a[0])),
    FRACTALFARM_UNARY("acos", "", inverse_cosine(a[0])),
    FRACTALFARM_UNARY("atan", "",
                      a[0].y.is(0) ? from_real(angle({a[0].x.number(1), a[0].x}))
                                   : over_i(inverse_tanh(times_i(a[0])))),
    FRACTALFARM_UNARY(
        "asinh", "",
        a[0].y.is(0) ? from_real(real_asinh(a[0].x)) : over_i(inverse_sine(times_i(a[0])))),
    FRACTALFARM_UNARY("acosh", "", inverse_cosh(a[0])),
    FRACTALFARM_UNARY("atanh", "", inverse_tanh(a[0])),
};

#undef FRACTALFARM_OPERATOR
#undef FRACTALFARM_UNARY
#undef FRACTALFARM_FUNCTION

}  // namespace

Real real_asinh(Real x) {
  return apply(Op::copy_sign, apply(Op::log, absolute(x) + apply(Op::sqrt, x * x + 1)), x);
}

std::span<const Function> functions() { return function_list; }

const Function* find_function(std::string_view name) {
  name = name == "ln"       ? "log"
         : name == "cotan"  ? "cot"
         : name == "cotanh" ? "coth"
         : name == "pow"    ? "^"
                            : name;
  const auto* found = std::ranges::find(function_list, name, &Function::name);
  return found == function_list.end() ? nullptr : found;
}

std::string function_table() {
  std::string text = "| Operation | Meaning |\n|---|---|\n";
  for (const Function& function : function_list) {
    if (function.meaning.empty()) continue;
    text += fmt::format("| `{}` | {} |\n", replace_all(std::string(function.form), "|", "\\|"),
                        function.meaning);
  }
  return text;
}

}  // namespace fractalfarm::script
