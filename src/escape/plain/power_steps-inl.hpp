// The vector steps of PowerMap, with their derivatives. Included once for each Highway target.
#if defined(FRACTALFARM_ESCAPE_POWER_STEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_ESCAPE_POWER_STEPS_INL
#undef FRACTALFARM_ESCAPE_POWER_STEPS_INL
#else
#define FRACTALFARM_ESCAPE_POWER_STEPS_INL
#endif

#include "escape/plain/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

// The plain steps have the form that escape_loop-inl.hpp describes.

/// z <- z^2 + c, or its conjugate twin: three multiply-adds and one addition.
template <bool Conjugate, int Count>
struct SquareStep {
  static constexpr int derivatives = Count;
  static constexpr int ways = Count == 0 ? 6 : 4;
  static constexpr bool can_return = false;

  double c_step;

  HWY_INLINE void operator()(State<Count>& s) const {
    const Vector twice_x = s.z.x + s.z.x;
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = product_plus({twice_x, s.z.y + s.z.y}, s.dz[k],
                             along_axis(k, k == 1 && Conjugate ? -c_step : c_step));
      if (Conjugate) s.dz[k].y = hn::Neg(s.dz[k].y);
    }
    s.z = {fused(s.z.x, s.z.x, fused_minus(s.z.y, s.z.y, s.c.x)),
           Conjugate ? fused_minus(twice_x, s.z.y, s.c.y) : fused(twice_x, s.z.y, s.c.y)};
  }
};

/// z <- z^3 + c, which is x (x^2 - 3 y^2) + i y (3 x^2 - y^2).
template <int Count>
struct CubeStep {
  static constexpr int derivatives = Count;
  static constexpr int ways = 4;
  static constexpr bool can_return = false;

  double c_step;

  HWY_INLINE void operator()(State<Count>& s) const {
    const Vector xx = s.z.x * s.z.x;
    const Vector yy = s.z.y * s.z.y;
    for (Pair& dz : s.dz) {
      dz = product_plus({all(3) * (xx - yy), all(6) * s.z.x * s.z.y}, dz, along_axis(0, c_step));
    }
    s.z = {fused(s.z.x, fused_minus(all(3), yy, xx), s.c.x),
           fused_minus(s.z.y, fused_minus(all(3), xx, yy), s.c.y)};
  }
};

/// z <- z^power + c, or its conjugate twin.
template <int Count>
struct PowerStep {
  static constexpr int derivatives = Count;
  static constexpr int ways = 4;
  static constexpr bool can_return = false;

  double c_step;
  unsigned power;
  double sign;  ///< -1 to conjugate

  HWY_INLINE void operator()(State<Count>& s) const {
    Pair w = s.z;  // becomes z^(power - 1), by squaring and multiplying
    for (unsigned bit = std::bit_floor(power - 1) >> 1; bit != 0; bit >>= 1) {
      w = {fused_minus(w.y, w.y, w.x * w.x), (w.x + w.x) * w.y};
      if (((power - 1) & bit) != 0) w = product(w, s.z);
    }
    for (int k = 0; k < Count; ++k) {
      s.dz[k] = flipped_plus(product(all(power) * w, s.dz[k]), along_axis(k, c_step));
    }
    s.z = flipped_plus(product(w, s.z), s.c);
  }

  [[nodiscard]] HWY_INLINE Pair flipped_plus(Pair a, Pair b) const {
    return {a.x + b.x, fused(all(sign), a.y, b.y)};
  }
};

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
