// The vector steps of PowerMap, with their derivatives. Included once for each Highway target.
#if defined(FRACTALFARM_ESCAPE_POWER_MAP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_ESCAPE_POWER_MAP_INL
#undef FRACTALFARM_ESCAPE_POWER_MAP_INL
#else
#define FRACTALFARM_ESCAPE_POWER_MAP_INL
#endif

#include "escape/program.hpp"
#include "escape/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

// The plain steps have the form that plain_steps-inl.hpp describes.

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

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
