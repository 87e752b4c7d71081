#include "interpreter/frame.hpp"

#include <algorithm>

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "interpreter/frame.cpp"
#include <hwy/foreach_target.h>

#include "simd/doubles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

using script::Frame;
using script::Op;

/// The rows of one instruction.
struct OperandRows {
  double* out;
  const double* a;
  double* b;
  const double* c;
  std::size_t count;

  /// The portable target has one lane, and would only grow by unrolling.
  static constexpr std::size_t group = lane_count > 1 ? Frame::lane_group : 1;

  template <class Function>
  HWY_INLINE void map(Function function) const {
    for (std::size_t first = 0; first < count; first += group) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < group; k += lane_count) {
        const std::size_t at = first + k;
        store(function(load(a + at), load(b + at), load(c + at)), out + at);
      }
    }
  }
};

HWY_INLINE Vector truth(Mask mask) { return hn::IfThenElseZero(mask, all(1)); }

/// The functions whose time goes to arithmetic, and not to reaching their operands.
HWY_NOINLINE void run_function(Op op, OperandRows rows) {
  const auto each = [&](auto function) HWY_ATTR {
    for (std::size_t at = 0; at < rows.count; at += lane_count) {
      store(function(load(rows.a + at), rows.b + at), rows.out + at);
    }
  };
  const auto both = [](Pair even_and_odd, double* even) HWY_ATTR {
    store(even_and_odd.x, even);
    return even_and_odd.y;
  };
  constexpr double largest = script::largest_exponent;
  if (op == Op::exp) each([](Vector a, double*) HWY_ATTR { return doubles::exp(a, largest); });
  if (op == Op::log) each([](Vector a, double*) HWY_ATTR { return doubles::log(a); });
  if (op == Op::sin) each([&](Vector a, double* b) HWY_ATTR { return both(doubles::unit(a), b); });
  if (op == Op::sinh) {
    each([&](Vector a, double* b) HWY_ATTR { return both(doubles::hyperbola(a, largest), b); });
  }
  if (op == Op::atan2) {
    each([](Vector a, double* b) HWY_ATTR { return doubles::atan2(a, load(b)); });
  }
}

#define FRACTALFARM_OPERATION(name, value)                                                       \
  case Op::name:                                                                                 \
    rows.map([]([[maybe_unused]] Vector a, [[maybe_unused]] Vector b, [[maybe_unused]] Vector c) \
                 HWY_ATTR { return value; });                                                    \
    break

HWY_INLINE unsigned failing_lanes(script::LoopTest::Kind kind, Vector a, Vector b) {
  using Kind = script::LoopTest::Kind;
  return kind == Kind::not_equal
             ? mask_bits(hn::Eq(a, b))
             : all_lanes ^ mask_bits(kind == Kind::less ? hn::Lt(a, b) : hn::Le(a, b));
}

}  // namespace

HWY_NOINLINE void run_code(const script::Code& code, const script::Table* tables, double* values,
                           std::size_t count) {
  for (const script::Instruction& next : code) {
    const OperandRows rows{
        values + next.out * script::row_stride, values + next.a * script::row_stride,
        values + next.b * script::row_stride, values + next.c * script::row_stride, count};
    switch (next.op) {
      FRACTALFARM_OPERATION(copy, a);
      FRACTALFARM_OPERATION(negate, hn::Neg(a));
      FRACTALFARM_OPERATION(abs, hn::Abs(a));
      FRACTALFARM_OPERATION(sqrt, hn::Sqrt(a));
      FRACTALFARM_OPERATION(floor, doubles::floor(a));
      FRACTALFARM_OPERATION(power_of_two, doubles::two_to_the(limited(a, all(-1022), all(1023)) +
                                                              all(doubles::rounder)));
      FRACTALFARM_OPERATION(add, a + b);
      FRACTALFARM_OPERATION(subtract, a - b);
      FRACTALFARM_OPERATION(multiply, a * b);
      FRACTALFARM_OPERATION(divide, a / b);
      FRACTALFARM_OPERATION(less, truth(hn::Lt(a, b)));
      FRACTALFARM_OPERATION(less_equal, truth(hn::Le(a, b)));
      FRACTALFARM_OPERATION(equal, truth(hn::Eq(a, b)));
      // The sign of a NaN differs between processors, so it counts as positive.
      FRACTALFARM_OPERATION(copy_sign, hn::CopySign(a, hn::IfThenElseZero(hn::Eq(b, b), b)));
      FRACTALFARM_OPERATION(multiply_add, fused(a, b, c));
      FRACTALFARM_OPERATION(multiply_subtract, fused(a, b, hn::Neg(c)));
      FRACTALFARM_OPERATION(subtract_product, fused_minus(a, b, c));
      FRACTALFARM_OPERATION(select, hn::IfThenElse(hn::Eq(a, all(0)), c, b));
      case Op::lookup:
        for (std::size_t k = 0; k < count; ++k) {
          rows.out[k] = script::look_up(tables[next.table], rows.a[k]);
        }
        break;
      default:
        run_function(next.op, rows);
    }
  }
}

#undef FRACTALFARM_OPERATION

std::uint64_t test_lanes(script::LoopTest test, const double* values, std::size_t count) {
  std::uint64_t failed = 0;
  for (std::size_t at = 0; at < count; at += lane_count) {
    failed |=
        std::uint64_t{failing_lanes(test.kind, load(values + test.a * script::row_stride + at),
                                    load(values + test.b * script::row_stride + at))}
        << at;
  }
  return failed;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm::script {

Frame::Frame(const Routine& routine, Isa isa)
    : routine_(&routine), isa_(isa), values_(routine.slot_count * row_stride, 0) {
  for (const auto& [slot, value] : routine.constants) {
    std::fill_n(row(slot), lanes, mpfr_get_d(value.get(), MPFR_RNDN));
  }
}

std::uint64_t Frame::run(const MachineCode& code, std::size_t padded) {
  std::uint64_t result = 0;
  for (const auto& [interpreted, kernel] : code.parts) {
    if (!interpreted.empty()) {
      FRACTALFARM_FOR_ISA(isa_, run_code)
      (interpreted, routine_->tables.data(), values_.data(), padded);
    }
    if (kernel != nullptr) result = kernel(values_.data(), padded);
  }
  return result;
}

void Frame::run(std::size_t count) {
  if (count == 0) return;
  const std::size_t padded = (count + lane_group - 1) & ~(lane_group - 1);
  if (!machine_code_) {
    machine_code_ = MachineCode::of(*routine_, routine_->code, std::nullopt, isa_);
  }
  if (*machine_code_) return void(run(**machine_code_, padded));
  FRACTALFARM_FOR_ISA(isa_, run_code)
  (routine_->code, routine_->tables.data(), values_.data(), padded);
}

Frame::Steps Frame::repeat(const std::array<Code, 2>& codes, const std::array<LoopTest, 2>& tests,
                           int first, std::size_t count, std::int64_t most) {
  if (!machine_turns_) {
    machine_turns_ = {MachineCode::of(*routine_, codes[0], tests[0], isa_),
                      MachineCode::of(*routine_, codes[1], tests[1], isa_)};
  }
  const std::size_t padded = (count + lane_group - 1) & ~(lane_group - 1);
  Steps steps;
  for (int turn = first; steps.failed == 0 && steps.count < most; ++steps.count, turn ^= 1) {
    if (const MachineCode* code = (*machine_turns_)[turn].get()) {
      steps.failed = ~run(*code, padded);
    } else {
      FRACTALFARM_FOR_ISA(isa_, run_code)
      (codes[turn], routine_->tables.data(), values_.data(), padded);
      steps.failed = FRACTALFARM_FOR_ISA(isa_, test_lanes)(tests[turn], values_.data(), padded);
    }
    steps.failed &= ~std::uint64_t{0} >> (lanes - count);
  }
  return steps;
}

}  // namespace fractalfarm::script
#endif
