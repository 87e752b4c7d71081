#include "exact/exact_script.hpp"

#include <mpc.h>

#include <map>

namespace fractalfarm {
namespace {

using ExactOperands = std::vector<BigComplex>;

/// Owns an MPC number.
class Mpc {
 public:
  /// The language gives a zero no sign.
  explicit Mpc(const BigComplex& z) {
    mpc_init2(&value_, z.x.bits());
    mpc_set_fr_fr(&value_, z.x.get(), z.y.get(), MPC_RNDNN);
    for (mpfr_ptr part : {value_.re, value_.im}) {
      if (mpfr_zero_p(part) != 0) mpfr_set_zero(part, 1);
    }
  }
  Mpc(const Mpc&) = delete;
  Mpc& operator=(const Mpc&) = delete;
  ~Mpc() { mpc_clear(&value_); }

  [[nodiscard]] mpc_ptr get() { return &value_; }

  [[nodiscard]] BigComplex value() const {
    BigComplex z{BigFloat(mpfr_get_prec(value_.re)), BigFloat(mpfr_get_prec(value_.re))};
    mpfr_set(z.x.get(), value_.re, MPFR_RNDN);
    mpfr_set(z.y.get(), value_.im, MPFR_RNDN);
    return z;
  }

 private:
  __mpc_struct value_{};
};

double rough(const BigFloat& x) { return mpfr_get_d(x.get(), MPFR_RNDN); }
BigComplex as_complex(const BigFloat& x) { return {x, BigFloat(x.bits())}; }
BigComplex number_like(const BigComplex& z, double x, double y = 0) {
  return BigComplex::from(Point{x, y}, z.x.bits());
}
bool is_true(const BigComplex& z) { return mpfr_zero_p(z.x.get()) == 0; }
bool is_zero(const BigComplex& z) {
  return mpfr_zero_p(z.x.get()) != 0 && mpfr_zero_p(z.y.get()) != 0;
}
bool is_less(const BigComplex& a, const BigComplex& b) {
  return mpfr_less_p(a.x.get(), b.x.get()) != 0;
}
bool are_equal(const BigComplex& a, const BigComplex& b) {
  return mpfr_equal_p(a.x.get(), b.x.get()) != 0 && mpfr_equal_p(a.y.get(), b.y.get()) != 0;
}

template <class Function>
BigComplex each_part(BigComplex z, Function function) {
  for (BigFloat* part : {&z.x, &z.y}) function(part->get());
  return z;
}

BigComplex floor_of(const BigComplex& z) {
  return each_part(z, [](mpfr_ptr x) { mpfr_floor(x, x); });
}

/// The language limits the part by which a function grows. MPC's time grows with the ratio of the
/// parts' sizes, so one that no longer matters is dropped.
BigComplex analytic(std::string_view name, BigComplex z) {
  static const std::map<std::string_view, int (*)(mpc_ptr, mpc_srcptr, mpc_rnd_t)> functions{
      {"sqrt", mpc_sqrt},   {"exp", mpc_exp},     {"log", mpc_log},    {"sin", mpc_sin},
      {"cos", mpc_cos},     {"tan", mpc_tan},     {"sinh", mpc_sinh},  {"cosh", mpc_cosh},
      {"tanh", mpc_tanh},   {"asin", mpc_asin},   {"acos", mpc_acos},  {"atan", mpc_atan},
      {"asinh", mpc_asinh}, {"acosh", mpc_acosh}, {"atanh", mpc_atanh}};
  if (name == "cot" || name == "coth") {
    return number_like(z, 1) / analytic(name == "cot" ? "tan" : "tanh", z);
  }
  if (name == "exp" && rough(z.x) < -script::largest_exponent) return number_like(z, 0);
  BigFloat& growing = name == "exp" || name.ends_with('h') ? z.x : z.y;
  if (name[0] != 'a' && name != "sqrt" && name != "log" &&
      std::abs(rough(growing)) > script::largest_exponent) {
    mpfr_set_d(growing.get(), std::copysign(script::largest_exponent, rough(growing)), MPFR_RNDN);
  }
  z = each_part(z, [](mpfr_ptr x) {
    if (mpfr_regular_p(x) != 0 && mpfr_get_exp(x) < -4 * mpfr_get_prec(x) - 2000) {
      mpfr_set_zero(x, 1);
    }
  });
  Mpc value(z);
  functions.at(name)(value.get(), value.get(), MPC_RNDNN);
  return value.value();
}

BigComplex exact_power(const BigComplex& a, const BigComplex& b) {
  if (is_zero(b)) return number_like(a, 1);
  const double whole = rough(b.x);
  if (mpfr_zero_p(b.y.get()) != 0 && mpfr_integer_p(b.x.get()) != 0 && std::abs(whole) <= 1024) {
    const BigComplex product = power(a, static_cast<int>(std::abs(whole)));
    return whole > 0 ? product : number_like(a, 1) / product;
  }
  return is_zero(a) ? a : analytic("exp", b * analytic("log", a));
}

std::optional<bool> exact_truth(std::string_view name, const ExactOperands& a) {
  if (name == "<") return is_less(a[0], a[1]);
  if (name == ">") return is_less(a[1], a[0]);
  if (name == "<=") return mpfr_lessequal_p(a[0].x.get(), a[1].x.get()) != 0;
  if (name == ">=") return mpfr_lessequal_p(a[1].x.get(), a[0].x.get()) != 0;
  if (name == "==" || name == "!=") return are_equal(a[0], a[1]) == (name == "==");
  if (name == "&&") return is_true(a[0]) && is_true(a[1]);
  if (name == "||") return is_true(a[0]) || is_true(a[1]);
  if (name == "not") return !is_true(a[0]);
  return std::nullopt;
}

BigComplex exact_function(std::string_view name, const ExactOperands& a) {
  const BigComplex& z = a[0];
  if (name == "+") return z + a[1];
  if (name == "-") return z - a[1];
  if (name == "*" || name == "sqr") return z * a.back();
  if (name == "/") return z / a[1];
  if (name == "^") return exact_power(z, a[1]);
  if (const std::optional<bool> truth = exact_truth(name, a)) return number_like(z, *truth ? 1 : 0);
  if (name == "negative") return number_like(z, 0) - z;
  if (name == "norm") return as_complex(z.squared_length());
  if (name == "complex") return {z.x, a[1].x};
  if (name == "real" || name == "imag") return as_complex(name == "real" ? z.x : z.y);
  if (name == "cabs") return analytic("sqrt", as_complex(z.squared_length()));
  if (name == "arg") return as_complex(analytic("log", z).y);
  if (name == "conj") return z.conjugate();
  if (name == "flip") return {z.y, z.x};
  if (name == "abs") return each_part(z, [](mpfr_ptr x) { mpfr_abs(x, x, MPFR_RNDN); });
  if (name == "sign") {
    return each_part(
        z, [](mpfr_ptr x) { mpfr_set_si(x, std::clamp(mpfr_cmp_si(x, 0), -1, 1), MPFR_RNDN); });
  }
  if (name == "floor") return floor_of(z);
  if (name == "ceil") return each_part(z, [](mpfr_ptr x) { mpfr_ceil(x, x); });
  if (name == "trunc") return each_part(z, [](mpfr_ptr x) { mpfr_trunc(x, x); });
  if (name == "round") return floor_of(z + number_like(z, 0.5, 0.5));
  if (name == "frac") return z - floor_of(z);
  if (name == "mod") return z - as_complex(a[1].x) * floor_of({z.x / a[1].x, z.y / a[1].x});
  if (name == "min") return is_less(a[1], z) ? a[1] : z;
  if (name == "max") return is_less(z, a[1]) ? a[1] : z;
  if (name == "clamp") return exact_function("min", {exact_function("max", a), a[2]});
  if (name == "mix") return z + a[2] * (a[1] - z);
  if (name == "pick") {
    const double place = rough(floor_of(z).x);
    return a[place >= 1
                 ? 1 + static_cast<std::size_t>(std::min(place, static_cast<double>(a.size() - 2)))
                 : 1];
  }
  return analytic(name, z);
}

}  // namespace

ExactScript::ExactScript(const script::Script& script, std::int64_t bits)
    : script_(&script),
      bits_(bits),
      values_(script.variables.size(), BigComplex::from(Point(), bits)) {
  BigFloat pi(bits);
  mpfr_const_pi(pi.get(), MPFR_RNDN);
  give("pi", as_complex(pi));
  give("i", BigComplex::from(Point{0, 1}, bits));
  give("e", analytic("exp", BigComplex::from(Point{1, 0}, bits)));
}

void ExactScript::give(std::string_view name, const BigComplex& value) {
  if (const auto index = script_->find(name)) values_[*index] = value;
}

const BigComplex* ExactScript::find(std::string_view name) const {
  const auto index = script_->find(name);
  return index ? &values_[*index] : nullptr;
}

bool ExactScript::holds(const script::Term& condition) { return is_true(run(condition)); }
bool ExactScript::is_as(const ExactScript& other) const {
  return std::ranges::equal(values_, other.values_, are_equal);
}

BigComplex ExactScript::run(const script::Term& term) {
  using Kind = script::Term::Kind;
  if (term.kind == Kind::number) return as_complex({term.number, bits_});
  if (term.kind == Kind::imaginary) return {BigFloat(bits_), {term.number, bits_}};
  if (term.kind == Kind::variable) return values_[term.index];
  if (term.kind == Kind::branch) return run(term.operands[holds(term.operands[0]) ? 1 : 2]);
  if (term.kind == Kind::derivative) return derivative(term);
  ExactOperands operands;
  for (const script::Term& operand : term.operands) operands.push_back(run(operand));
  if (term.kind == Kind::function) {
    // What would overflow a double is infinite.
    return each_part(exact_function(term.function->name, operands), [](mpfr_ptr x) {
      if (mpfr_regular_p(x) != 0 && mpfr_get_exp(x) > 1024) mpfr_set_inf(x, mpfr_cmp_si(x, 0));
    });
  }
  if (term.kind == Kind::call) {
    const script::Script::Definition& defined = script_->definitions[term.index];
    for (std::size_t k = 0; k < operands.size(); ++k) values_[defined.arguments[k]] = operands[k];
    return run(defined.body);
  }
  if (term.kind == Kind::assignment) values_[term.index] = operands[0];
  return operands.empty() ? BigComplex::from(Point(), bits_) : operands.back();
}

/// A central difference, which is right to two thirds of the bits.
BigComplex ExactScript::derivative(const script::Term& term) {
  const BigComplex step = as_complex({Wide(1, -bits_ / 3), bits_});
  std::array sides{*this, *this};
  sides[0].values_[term.index] = values_[term.index] + step;
  sides[1].values_[term.index] = values_[term.index] - step;
  return (sides[0].run(term.operands[0]) - sides[1].run(term.operands[0])) / (step + step);
}

}  // namespace fractalfarm
