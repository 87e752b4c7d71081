// The elementary functions of vectors of doubles, with the same bits on every target. Each is
// within 3 units in the last place, unless it says otherwise. Highway includes this file once for
// each.
#if defined(FRACTALFARM_SIMD_DOUBLES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_SIMD_DOUBLES_INL
#undef FRACTALFARM_SIMD_DOUBLES_INL
#else
#define FRACTALFARM_SIMD_DOUBLES_INL
#endif

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE::doubles {

/// Adding this to a number under 2^51 leaves its nearest whole number in the low bits.
inline constexpr double rounder = 0x1.8p52;
inline constexpr double ln2_rest = 2.3190468138462996e-17;

using Words = hn::RebindToUnsigned<Doubles>;

HWY_INLINE hn::Vec<Words> bits_of(Vector x) { return hn::BitCast(Words(), x); }
HWY_INLINE Vector from_bits(hn::Vec<Words> bits) { return hn::BitCast(Doubles(), bits); }

/// x limited to [low, high]; a NaN stays one.
HWY_INLINE Vector clamped(Vector x, double low, double high) {
  return hn::IfThenElse(hn::Gt(x, all(high)), all(high),
                        hn::IfThenElse(hn::Lt(x, all(low)), all(low), x));
}

/// Highway's own Floor loses the sign of a zero on some targets.
HWY_INLINE Vector floor(Vector x) { return hn::CopySign(hn::Floor(x), x); }

/// 2^k, given k + rounder.
HWY_INLINE Vector two_to_the(Vector rounded) {
  return from_bits(hn::ShiftLeft<52>(bits_of(rounded) + hn::Set(Words(), 1023)));
}

constexpr double factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }

/// The sum of t^k / (First + 2k)! up to the term with Last!, or without `Factorial` of
/// t^k / (First + 2k).
template <int First, int Last, bool Factorial = true>
HWY_INLINE Vector series(Vector t) {
  constexpr double coefficient = 1 / (Factorial ? factorial(First) : First);
  if constexpr (First == Last) {
    return all(coefficient);
  } else {
    return fused(series<First + 2, Last, Factorial>(t), t, all(coefficient));
  }
}

/// x = k ln 2 + r, with |r| up to ln 2 / 2.
struct ReducedExponent {
  Vector rounded;  ///< k + rounder
  Vector cosh;     ///< of r
  Vector sinh;

  HWY_INLINE explicit ReducedExponent(Vector x)
      : rounded(fused(x, all(std::numbers::log2e), all(rounder))) {
    const Vector k = rounded - all(rounder);
    const Vector r = fused_minus(k, all(ln2_rest), fused_minus(k, all(std::numbers::ln2), x));
    const Vector square = r * r;
    cosh = series<0, 12>(square);
    sinh = fused(r * square, series<3, 13>(square), r);
  }
};

/// Above `largest` it stays as it is there, and below minus that it is 0.
HWY_INLINE Vector exp(Vector x, double largest) {
  const ReducedExponent e(clamped(x, -largest, largest));
  return hn::IfThenZeroElse(hn::Lt(x, all(-largest)), (e.cosh + e.sinh) * two_to_the(e.rounded));
}

/// (cosh, sinh), within 5 units. They stay as they are at `largest` beyond it.
HWY_INLINE Pair hyperbola(Vector x, double largest) {
  const ReducedExponent e(clamped(x, -largest, largest));
  const Vector rising = two_to_the(e.rounded - all(1));
  const Vector falling = two_to_the(all(2 * rounder) - e.rounded - all(1));
  const Vector cosh = rising + falling;
  const Vector sinh = rising - falling;
  return {fused(cosh, e.cosh, sinh * e.sinh), fused(sinh, e.cosh, cosh * e.sinh)};
}

HWY_INLINE Vector log(Vector x) {
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const Mask is_tiny = hn::Lt(x, all(0x1p-1000));
  const Vector normal = hn::IfThenElse(is_tiny, x * all(0x1p100), x);

  // x = m 2^e, with m between the square roots of 1/2 and 2
  const auto moved =
      bits_of(normal) + hn::Set(Words(), std::bit_cast<std::uint64_t>(1.0) - root_half);
  const Vector e = hn::Or(from_bits(hn::ShiftRight<52>(moved)), all(0x1p52)) -
                   hn::IfThenElse(is_tiny, all(0x1p52 + 1123), all(0x1p52 + 1023));
  const Vector m = from_bits(hn::And(moved, hn::Set(Words(), (std::uint64_t{1} << 52) - 1)) +
                             hn::Set(Words(), root_half));

  // ln m = 2 atanh t
  const Vector t = (m - all(1)) / (m + all(1));
  const Vector square = t * t;
  const Vector tail = fused((t + t) * square, series<3, 19, false>(square), e * all(ln2_rest));
  const Vector result = fused(e, all(std::numbers::ln2), (t + t) + tail);
  const Vector outside = hn::IfThenElse(hn::Eq(x, all(0)), all(-HUGE_VAL), all(NAN));
  return hn::IfThenElse(hn::Gt(x, all(0)), hn::IfThenElse(hn::Lt(x, all(HUGE_VAL)), result, x),
                        outside);
}

/// (cos, sin). Up to |x| = 2^30 they are within 3 units, and up to 2^45 within 2^-51 of the truth.
/// Larger angles give values from -1 to 1 that mean nothing.
HWY_INLINE Pair unit(Vector x) {
  const Vector rounded = fused(x, all(2 * std::numbers::inv_pi), all(rounder));
  const Vector k = rounded - all(rounder);
  Vector r = fused_minus(k, all(std::numbers::pi / 2), x);
  r = fused_minus(k, all(6.123233995736766e-17), r);
  r = clamped(fused_minus(k, all(-1.4973849048591698e-33), r), -1, 1);
  const Vector square = hn::Neg(r * r);
  const Vector cos = series<0, 16>(square);
  const Vector sin = fused(r * square, series<3, 15>(square), r);

  // The low two bits of k are the quadrant.
  const auto quadrant = bits_of(rounded);
  const Mask is_odd = hn::RebindMask(Doubles(), hn::TestBit(quadrant, hn::Set(Words(), 1)));
  const auto sign = [](hn::Vec<Words> q)
                        HWY_ATTR { return hn::And(from_bits(hn::ShiftLeft<62>(q)), all(-0.0)); };
  return {hn::Xor(hn::IfThenElse(is_odd, sin, cos), sign(quadrant + hn::Set(Words(), 1))),
          hn::Xor(hn::IfThenElse(is_odd, cos, sin), sign(quadrant))};
}

/// The angle of x + iy, from -pi to pi, with the sign of y. That of 0 is 0.
HWY_INLINE Vector atan2(Vector y, Vector x) {
  constexpr double pi = std::numbers::pi;
  const Vector across = clamped(hn::Abs(x), 0, 1e307);
  const Vector up = clamped(hn::Abs(y), 0, 1e307);
  const Mask is_steep = hn::Gt(up, across);
  const Vector small = hn::IfThenElse(is_steep, across, up);
  const Vector large = hn::IfThenElse(is_steep, up, across);

  // It measures from the nearest sixteenth of a turn, so that the series ends soon.
  const Mask past_first = hn::Gt(small, large * all(0.2));
  const Mask past_second = hn::Gt(small, large * all(0.668));
  const auto by_sector = [&](double second, double third) HWY_ATTR {
    return hn::IfThenElse(past_second, all(third), hn::IfThenElseZero(past_first, all(second)));
  };
  const Vector slope = by_sector(0.41421356237309503, 1);
  const Vector below = fused(slope, small, large);
  const Vector t =
      fused_minus(slope, large, small) / hn::IfThenElse(hn::Eq(below, all(0)), all(1), below);
  const Vector square = hn::Neg(t * t);
  Vector angle = fused(t * square, series<3, 21, false>(square), t) + by_sector(pi / 8, pi / 4);
  angle = hn::IfThenElse(is_steep, all(pi / 2) - angle, angle);
  return hn::CopySign(hn::IfThenElse(hn::Lt(x, all(0)), all(pi) - angle, angle), y);
}

}  // namespace fractalfarm::HWY_NAMESPACE::doubles
HWY_AFTER_NAMESPACE();

#endif
