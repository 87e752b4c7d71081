#include "interpreter/long_frame.hpp"

#include <cmath>

namespace fractalfarm::script {
namespace {

constexpr mpfr_rnd_t nearest = MPFR_RNDN;

/// exp, sinh or cosh.
void apply_growing(Op op, mpfr_ptr out, mpfr_srcptr a) {
  const auto function = op == Op::exp ? mpfr_exp : op == Op::sinh ? mpfr_sinh : mpfr_cosh;
  const double rough = mpfr_get_d(a, nearest);
  if (!(std::abs(rough) > largest_exponent)) {
    function(out, a, nearest);
  } else if (op == Op::exp && rough < 0) {
    mpfr_set_zero(out, 1);
  } else {
    mpfr_set_d(out, std::copysign(largest_exponent, rough), nearest);
    function(out, out, nearest);
  }
}

int apply_arithmetic(Op op, mpfr_ptr out, mpfr_srcptr a, mpfr_srcptr b, mpfr_srcptr c) {
  const auto truth = [out](int holds) { return mpfr_set_si(out, holds != 0 ? 1 : 0, nearest); };
  switch (op) {
    case Op::add:
      return mpfr_add(out, a, b, nearest);
    case Op::subtract:
      return mpfr_sub(out, a, b, nearest);
    case Op::multiply:
      return mpfr_mul(out, a, b, nearest);
    case Op::divide:
      return mpfr_div(out, a, b, nearest);
    case Op::less:
      return truth(mpfr_less_p(a, b));
    case Op::less_equal:
      return truth(mpfr_lessequal_p(a, b));
    case Op::equal:
      return truth(mpfr_equal_p(a, b));
    case Op::copy_sign:
      return mpfr_copysign(out, a, b, nearest);
    case Op::atan2:
      return mpfr_zero_p(a) != 0 && mpfr_zero_p(b) != 0 ? mpfr_set(out, a, nearest)
                                                        : mpfr_atan2(out, a, b, nearest);
    case Op::multiply_add:
      return mpfr_fma(out, a, b, c, nearest);
    case Op::multiply_subtract:
      return mpfr_fms(out, a, b, c, nearest);
    case Op::subtract_product:
      mpfr_fms(out, a, b, c, nearest);
      return mpfr_neg(out, out, nearest);
    default:
      return mpfr_set(out, mpfr_zero_p(a) != 0 ? c : b, nearest);
  }
}

int apply_function(Op op, mpfr_ptr out, mpfr_srcptr a) {
  switch (op) {
    case Op::negate:
      return mpfr_neg(out, a, nearest);
    case Op::abs:
      return mpfr_abs(out, a, nearest);
    case Op::sqrt:
      return mpfr_sqrt(out, a, nearest);
    case Op::floor:
      return mpfr_floor(out, a);
    case Op::power_of_two:
      return mpfr_exp2(out, a, nearest);
    case Op::log:
      return mpfr_log(out, a, nearest);
    case Op::sin:
      return mpfr_sin(out, a, nearest);
    case Op::cos:
      return mpfr_cos(out, a, nearest);
    default:
      return mpfr_set(out, a, nearest);
  }
}

}  // namespace

void apply_long(Op op, BigFloat& out, const BigFloat& a, const BigFloat& b, const BigFloat& c) {
  if (op == Op::exp || op == Op::sinh || op == Op::cosh) {
    apply_growing(op, out.get(), a.get());
  } else if (operand_count(op) == 1) {
    apply_function(op, out.get(), a.get());
  } else {
    apply_arithmetic(op, out.get(), a.get(), b.get(), c.get());
  }
  // The sine of a larger number would take ever longer.
  if (mpfr_regular_p(out.get()) != 0 && mpfr_get_exp(out.get()) > 1024) {
    mpfr_set_inf(out.get(), mpfr_sgn(out.get()));
  }
}

LongFrame::LongFrame(const Routine& routine, std::int64_t bits)
    : routine_(&routine),
      values_(routine.slot_count, BigFloat(bits)),
      result_(bits),
      second_result_(bits) {
  for (const auto& [slot, value] : routine.constants) {
    mpfr_set(values_[slot].get(), value.get(), nearest);
  }
}

void LongFrame::run_code(const Code& code) {
  for (const auto& [op, out, a, b, c, table] : code) {
    if (op == Op::lookup) {
      set(out, 0, look_up(routine_->tables[table], mpfr_get_d(values_[a].get(), MPFR_RNDD)));
      continue;
    }
    apply_long(op, result_, values_[a], values_[b], values_[c]);
    if (op == Op::sin || op == Op::sinh) {
      apply_long(op == Op::sin ? Op::cos : Op::cosh, second_result_, values_[a], values_[a],
                 values_[a]);
      mpfr_swap(values_[b].get(), second_result_.get());
    }
    mpfr_swap(values_[out].get(), result_.get());
  }
}

Frame::Steps LongFrame::repeat(const std::array<Code, 2>& codes,
                               const std::array<LoopTest, 2>& tests, int first,
                               std::size_t /*count*/, std::int64_t most) {
  using Kind = LoopTest::Kind;
  Frame::Steps steps;
  for (int turn = first; steps.failed == 0 && steps.count < most; ++steps.count, turn ^= 1) {
    run_code(codes[turn]);
    const auto [kind, a, b] = tests[turn];
    const auto compare = kind == Kind::less         ? mpfr_less_p
                         : kind == Kind::less_equal ? mpfr_lessequal_p
                                                    : mpfr_equal_p;
    const bool holds = compare(values_[a].get(), values_[b].get()) != 0;
    steps.failed = holds == (kind == Kind::not_equal) ? 1 : 0;
  }
  return steps;
}

}  // namespace fractalfarm::script
