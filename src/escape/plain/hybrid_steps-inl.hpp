// The plain vector steps of hybrids. Included once for each Highway target.
#if defined(FRACTALFARM_ESCAPE_HYBRID_STEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_ESCAPE_HYBRID_STEPS_INL
#undef FRACTALFARM_ESCAPE_HYBRID_STEPS_INL
#else
#define FRACTALFARM_ESCAPE_HYBRID_STEPS_INL
#endif

#include "escape/formula/hybrid.hpp"
#include "escape/plain/escape_loop-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

/// The Burning Ship of power 2, which is x^2 - y^2 + 2i |xy|. It has the very bits of HybridStep.
struct ShipStep {
  static constexpr int derivatives = 0;
  static constexpr int ways = 6;
  static constexpr bool can_return = false;

  static bool serves(const Hybrid& hybrid) {
    static const Hybrid ship = Hybrid::parse({"burning-ship"});
    return hybrid.lines == ship.lines;
  }

  HWY_INLINE void operator()(State<0>& s) const {
    s.z = {fused(s.z.x, s.z.x, fused_minus(s.z.y, s.z.y, s.c.x)),
           fused(all(2), hn::Abs(s.z.x * s.z.y), s.c.y)};
  }
};

/// Any hybrid. It takes all the vectors of a group at once, so that it decodes an operation once
/// for them all.
template <int Count>
class HybridStep {
 public:
  static constexpr int derivatives = Count;
  static constexpr int ways = Count == 0 ? 6 : 4;
  static constexpr bool can_return = false;

  HybridStep(const Hybrid& hybrid, double c_step) : hybrid_(&hybrid), c_step_(c_step) {}

  /// Takes the line of the present phase, and moves the phase on.
  template <std::size_t Ways>
  HWY_INLINE void take_line(std::array<State<Count>, Ways>& group,
                            Round<std::array<State<Count>, Ways>>& round) const {
    using Kind = Line::Operation::Kind;
    const Line& line = hybrid_->lines[round.phase];
    round.phase = &line == &hybrid_->lines.back() ? 0 : round.phase + 1;
    auto& stored = round.stored;
    const auto store_all = [&]() HWY_ATTR {
      for_each_way<Ways>([&](int way) HWY_ATTR { stored[way] = group[way]; });
    };
    if (line.stores_first) store_all();
    for (const Line::Operation& operation : line.operations) {
      if (operation.kind == Kind::sqr) {
        if (&operation == &line.operations.back()) {
          return for_each_way<Ways>([&](int way) HWY_ATTR { square_and_add(group[way]); });
        }
        for_each_way<Ways>([&](int way) HWY_ATTR { square(group[way]); });
      } else if (operation.kind == Kind::absx) {
        for_each_way<Ways>([&](int way) HWY_ATTR { fold<&Pair::x>(group[way]); });
      } else if (operation.kind == Kind::absy) {
        for_each_way<Ways>([&](int way) HWY_ATTR { fold<&Pair::y>(group[way]); });
      } else if (operation.kind == Kind::mul) {
        for_each_way<Ways>([&](int way) HWY_ATTR { multiply(stored[way], group[way]); });
      } else if (operation.kind == Kind::store) {
        store_all();
      } else if (operation.kind == Kind::negx) {
        for_each_way<Ways>([&](int way) HWY_ATTR { negate<&Pair::x>(group[way]); });
      } else if (operation.kind == Kind::negy) {
        for_each_way<Ways>([&](int way) HWY_ATTR { negate<&Pair::y>(group[way]); });
      } else {
        for_each_way<Ways>([&](int way) HWY_ATTR { turn(all(operation.turn), group[way]); });
      }
    }
    for_each_way<Ways>([&](int way) HWY_ATTR { add(group[way]); });
  }

 private:
  template <Vector Pair::*Part>
  static HWY_INLINE void fold(State<Count>& s) {
    const Mask is_negative = hn::Lt(s.z.*Part, all(0));
    for (Pair& dz : s.dz) dz.*Part = hn::IfThenElse(is_negative, hn::Neg(dz.*Part), dz.*Part);
    s.z.*Part = hn::Abs(s.z.*Part);
  }

  template <Vector Pair::*Part>
  static HWY_INLINE void negate(State<Count>& s) {
    for (Pair& dz : s.dz) dz.*Part = hn::Neg(dz.*Part);
    s.z.*Part = hn::Neg(s.z.*Part);
  }

  static HWY_INLINE void turn(Pair factor, State<Count>& s) {
    for (Pair& dz : s.dz) dz = product(factor, dz);
    s.z = product(factor, s.z);
  }

  static HWY_INLINE void square(State<Count>& s) {
    for (Pair& dz : s.dz) dz = product(s.z + s.z, dz);
    s.z = {fused_minus(s.z.y, s.z.y, s.z.x * s.z.x), (s.z.x + s.z.x) * s.z.y};
  }

  static HWY_INLINE void multiply(const State<Count>& stored, State<Count>& s) {
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = product_plus(stored.z, s.dz[k], product(s.z, stored.dz[k]));
    }
    s.z = product(s.z, stored.z);
  }

  HWY_INLINE void add(State<Count>& s) const {
    for (int k = 0; k < Count; ++k) s.dz[k] = s.dz[k] + along_axis(k, c_step_);
    s.z = s.z + s.c;
  }

  HWY_INLINE void square_and_add(State<Count>& s) const {
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = product_plus(s.z + s.z, s.dz[k], along_axis(k, c_step_));
    }
    s.z = {fused(s.z.x, s.z.x, fused_minus(s.z.y, s.z.y, s.c.x)),
           fused(all(2), s.z.x * s.z.y, s.c.y)};
  }

  const Hybrid* hybrid_;
  double c_step_;
};

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
