#include "escape/deep/hybrid_planner.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/deep/hybrid_kernel.cpp"
#include <hwy/foreach_target.h>

#include "escape/plain/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// Decodes each instruction once for `Ways` vectors.
template <int Count, int Ways>
class HybridInterpreter {
 public:
  using Group = std::array<State<Count>, Ways>;

  static HWY_INLINE void run(const std::vector<Instruction>& instructions, Group& group) {
    Group stored;
    for_each_way<Ways>([&](int way) HWY_ATTR { stored[way] = group[way]; });
    for (const Instruction& next : instructions) {
      using Kind = Instruction::Kind;
      switch (next.kind) {
        case Kind::fold_x:
          for_each_way<Ways>([&](int way) HWY_ATTR { fold<&Pair::x>(next, group[way]); });
          break;
        case Kind::fold_y:
          for_each_way<Ways>([&](int way) HWY_ATTR { fold<&Pair::y>(next, group[way]); });
          break;
        case Kind::turn:
          for_each_way<Ways>([&](int way) HWY_ATTR { turn(next, group[way]); });
          break;
        case Kind::store:
          for_each_way<Ways>([&](int way) HWY_ATTR { stored[way] = group[way]; });
          break;
        case Kind::square:
          for_each_way<Ways>([&](int way) HWY_ATTR { square<false>(next, group[way]); });
          break;
        case Kind::square_add:
          for_each_way<Ways>([&](int way) HWY_ATTR { square<true>(next, group[way]); });
          break;
        case Kind::multiply:
          for_each_way<Ways>([&](int way) HWY_ATTR { multiply(next, stored[way], group[way]); });
          break;
        case Kind::linear:
          for_each_way<Ways>([&](int way)
                                 HWY_ATTR { take_linear_step(next.a, next.b, group[way]); });
          break;
      }
    }
  }

 private:
  template <Vector Pair::*Part>
  static HWY_INLINE void fold(const Instruction& next, State<Count>& s) {
    const Vector kept = all(next.sign) * s.z.*Part;
    const Vector mirrored = all(next.gap) - kept;
    const Mask crosses = hn::Gt(mirrored, kept);
    s.z.*Part = hn::IfThenElse(crosses, mirrored, kept);
    for (Pair& dz : s.dz) {
      dz.*Part = hn::IfThenElse(crosses, all(-next.sign), all(next.sign)) * dz.*Part;
    }
  }

  static HWY_INLINE void turn(const Instruction& next, State<Count>& s) {
    s.z = apply(next.a, s.z);
    for (Pair& dz : s.dz) dz = apply(next.a, dz);
  }

  /// point + weight z
  static HWY_INLINE Pair moved(Pair point, double weight, Pair z) {
    return {fused(all(weight), z.x, point.x), fused(all(weight), z.y, point.y)};
  }

  template <bool Adds>
  static HWY_INLINE void square(const Instruction& next, State<Count>& s) {
    const Pair sum = moved(all(next.factor), next.weight, s.z);
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = product_plus(moved(sum, next.weight, s.z), s.dz[k], along_axis(k, next.c_step));
    }
    s.z = Adds ? product_plus(sum, s.z, all(next.c_step) * s.c) : product(sum, s.z);
  }

  static HWY_INLINE void multiply(const Instruction& next, const State<Count>& stored,
                                  State<Count>& s) {
    const Pair whole = moved(all(next.other), next.weight, s.z);
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = product_plus(moved(all(next.factor), next.weight, stored.z), s.dz[k],
                             product(whole, stored.dz[k]));
    }
    s.z = product_plus(all(next.factor), s.z, product(whole, stored.z));
  }
};

}  // namespace

double interpret(const std::vector<Instruction>& instructions, Lanes& lanes) {
  return lanes.derivatives() > 0
             ? run_on_all<HybridInterpreter<2, 2>, HybridInterpreter<2, 2>>(instructions, lanes)
             : run_on_all<HybridInterpreter<0, 4>, HybridInterpreter<0, 2>>(instructions, lanes);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

double run_instructions(Isa isa, const std::vector<Instruction>& instructions, Lanes& lanes) {
  return FRACTALFARM_FOR_ISA(isa, interpret)(instructions, lanes);
}

}  // namespace fractalfarm
#endif
