#include "escape/deep/cohort_kernel.hpp"

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/deep/cohort_kernel.cpp"
#include <hwy/foreach_target.h>

#include "escape/plain/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// The steps of offsets from a reference orbit, for `Ways` vectors at once.
template <int Count, bool Conjugate, int Ways>
struct PerturbedSteps {
  using Group = std::array<State<Count>, Ways>;

  /// a b + c, with the product conjugated if the formula is.
  static HWY_INLINE Pair turned_plus(Pair a, Pair b, Pair c) {
    if (!Conjugate) return product_plus(a, b, c);
    return {fused(a.x, b.x, fused_minus(a.y, b.y, c.x)),
            fused_minus(a.x, b.y, fused_minus(a.y, b.x, c.y))};
  }

  static HWY_INLINE void squares(const SquareSteps& operation, const Point* coefficients,
                                 Group& group) {
    std::array<Pair, Ways> c;
#pragma GCC unroll 4
    for (int way = 0; way < Ways; ++way) c[way] = all(operation.c_step) * group[way].c;
    for (int step = 0; step < operation.count; ++step) {
      const Pair twice_reference = all(coefficients[step]);
#pragma GCC unroll 4
      for (int way = 0; way < Ways; ++way) {
        State<Count>& s = group[way];
        const Pair sum = twice_reference + s.z;
        for (int k = 0; k < Count; ++k) {
          s.dz[k] = turned_plus(sum + s.z, s.dz[k], along_axis(k, operation.c_step));
        }
        s.z = turned_plus(sum, s.z, c[way]);
      }
    }
  }

  /// A polynomial in x at each of the ways, and the slope of x times that polynomial.
  struct Horner {
    std::array<Pair, Ways> x;
    std::array<Pair, Ways> value;
    std::array<Pair, Ways> slope;

    HWY_INLINE void run(const Point* coefficients, int count) {
#pragma GCC unroll 4
      for (int way = 0; way < Ways; ++way) slope[way] = value[way] = all(coefficients[0]);
      for (int k = 1; k < count; ++k) {
        const Pair coefficient = all(coefficients[k]);
#pragma GCC unroll 4
        for (int way = 0; way < Ways; ++way) {
          value[way] = product_plus(value[way], x[way], coefficient);
          if (Count > 0) slope[way] = product_plus(slope[way], x[way], value[way]);
        }
      }
    }
  };

  static HWY_INLINE void polynomial(const PolynomialStep& operation, const Point* coefficients,
                                    Group& group) {
    Horner horner;
#pragma GCC unroll 4
    for (int way = 0; way < Ways; ++way) horner.x[way] = group[way].z;
    horner.run(coefficients, operation.degree);
#pragma GCC unroll 4
    for (int way = 0; way < Ways; ++way) {
      State<Count>& s = group[way];
      for (int k = 0; k < Count; ++k) {
        s.dz[k] = turned_plus(horner.slope[way], s.dz[k], along_axis(k, operation.c_step));
      }
      s.z = turned_plus(horner.value[way], s.z, all(operation.c_step) * s.c);
    }
  }

  static HWY_INLINE void series(const SeriesOperation& operation, const Point* coefficients,
                                Group& group) {
    Horner horner;
#pragma GCC unroll 4
    for (int way = 0; way < Ways; ++way) horner.x[way] = all(operation.load) * group[way].z;
    horner.run(coefficients, operation.degree);
#pragma GCC unroll 4
    for (int way = 0; way < Ways; ++way) {
      group[way].z = product(horner.value[way], group[way].z);
      for (Pair& dz : group[way].dz) dz = product(horner.slope[way], dz);
    }
  }
};

/// Runs a plan on `Ways` vectors at once, which hides the latency of each step.
template <int Count, bool Conjugate, int Ways>
struct Interpreter {
  using Group = std::array<State<Count>, Ways>;

  using Steps = PerturbedSteps<Count, Conjugate, Ways>;

  static HWY_INLINE void run(const CohortPlan& plan, Group& group) {
    for (const Operation& operation : plan.operations) {
      if (const auto* squares = std::get_if<SquareSteps>(&operation)) {
        Steps::squares(*squares, &plan.coefficients[squares->first_coefficient], group);
      } else if (const auto* terms = std::get_if<SeriesOperation>(&operation)) {
        Steps::series(*terms, &plan.coefficients[terms->first_coefficient], group);
      } else if (const auto* step = std::get_if<PolynomialStep>(&operation)) {
        Steps::polynomial(*step, &plan.coefficients[step->first_coefficient], group);
      } else {
        const auto& [a, b] = *std::get_if<LinearOperation>(&operation);
#pragma GCC unroll 4
        for (State<Count>& s : group) take_linear_step(a, b, s);
      }
    }
  }
};

}  // namespace

double run_on_lanes(const CohortPlan& plan, Lanes& lanes) {
  if (plan.conjugate) {
    return lanes.derivatives() > 0
               ? run_on_all<Interpreter<2, true, 4>, Interpreter<2, true, 2>>(plan, lanes)
               : run_on_all<Interpreter<0, true, 4>, Interpreter<0, true, 2>>(plan, lanes);
  }
  return lanes.derivatives() > 0
             ? run_on_all<Interpreter<1, false, 4>, Interpreter<1, false, 2>>(plan, lanes)
             : run_on_all<Interpreter<0, false, 4>, Interpreter<0, false, 2>>(plan, lanes);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

double run_plan(Isa isa, const CohortPlan& plan, Lanes& lanes) {
  return FRACTALFARM_FOR_ISA(isa, run_on_lanes)(plan, lanes);
}

}  // namespace fractalfarm
#endif
