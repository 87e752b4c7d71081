#include "escape/hybrid_program.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/hybrid_kernel.cpp"
#include <hwy/foreach_target.h>

#include "escape/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// Decodes each instruction once for `Ways` vectors.
template <int Count, int Ways>
class HybridInterpreter {
 public:
  static HWY_NOINLINE Vector run(const std::vector<Instruction>& instructions, Lanes& lanes,
                                 std::size_t at, Vector largest) {
    std::array<State<Count>, Ways> group;
    std::array<State<Count>, Ways> stored;
    for_each_way<Ways>([&](int way) HWY_ATTR {
      stored[way] = group[way] = Cursor(lanes, at + way * lane_count).state<Count>();
    });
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
    for_each_way<Ways>([&](int way) HWY_ATTR {
      Cursor(lanes, at + way * lane_count).put(group[way]);
      largest = hn::Max(largest, squared_length(group[way].z));
    });
    return largest;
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

template <int Count, int Ways>
double interpret_all(const std::vector<Instruction>& instructions, Lanes& lanes) {
  Vector largest = all(0);
  std::size_t at = 0;
  for (; at + 2 * lane_count < lanes.size() && at + Ways * lane_count <= lanes.padded_size();
       at += Ways * lane_count) {
    largest = HybridInterpreter<Count, Ways>::run(instructions, lanes, at, largest);
  }
  for (; at < lanes.size(); at += 2 * lane_count) {
    largest = HybridInterpreter<Count, 2>::run(instructions, lanes, at, largest);
  }
  return largest_lane(largest);
}

}  // namespace

double interpret(const std::vector<Instruction>& instructions, Lanes& lanes) {
  pad(lanes);
  return (lanes.derivatives() > 0 ? interpret_all<2, 2> : interpret_all<0, 4>)(instructions, lanes);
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
