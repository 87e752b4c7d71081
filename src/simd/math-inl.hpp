// Vector arithmetic that gives the same bits on every target. Highway includes this file once for
// each, which is why its guard toggles.
#if defined(FRACTALFARM_SIMD_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_SIMD_MATH_INL
#undef FRACTALFARM_SIMD_MATH_INL
#else
#define FRACTALFARM_SIMD_MATH_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::ScalableTag<double>;
using Counts = hn::RebindToSigned<Doubles>;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Doubles>;
using CountVector = hn::Vec<Counts>;
using Mask = hn::Mask<Doubles>;

inline constexpr std::size_t lane_count = hn::MaxLanes(Doubles());
inline constexpr unsigned all_lanes = (1U << lane_count) - 1;

HWY_INLINE Vector all(double value) { return hn::Set(Doubles(), value); }
HWY_INLINE Vector load(const double* from) { return hn::LoadU(Doubles(), from); }
HWY_INLINE void store(Vector value, double* to) { hn::StoreU(value, Doubles(), to); }

/// a b + c with one rounding. Highway's own rounds twice on the portable targets.
template <class V>
HWY_INLINE V fused(V a, V b, V c) {
#if HWY_TARGET == HWY_SCALAR
  return V(std::fma(a.raw, b.raw, c.raw));
#elif HWY_TARGET == HWY_EMU128
  for (std::size_t i = 0; i < hn::MaxLanes(hn::DFromV<V>()); ++i) {
    c.raw[i] = std::fma(a.raw[i], b.raw[i], c.raw[i]);
  }
  return c;
#else
  return hn::MulAdd(a, b, c);
#endif
}

/// c - a b with one rounding.
template <class V>
HWY_INLINE V fused_minus(V a, V b, V c) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  return fused(hn::Neg(a), b, c);
#else
  return hn::NegMulAdd(a, b, c);
#endif
}

/// The lanes of `mask` as bits, lane 0 lowest.
HWY_INLINE unsigned mask_bits(Mask mask) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(Doubles(), mask, bits.data());
  return bits[0];
}

/// Moves chosen lanes of vectors to the front, in order. Highway 1.0's Compress does the same, but
/// under GCC it copies its whole table at each call.
class Packer {
 public:
  HWY_INLINE explicit Packer(unsigned bits) : indices_(indices_for(bits)) {}

  HWY_INLINE Vector operator()(Vector v) const { return hn::TableLookupLanes(v, indices_); }

 private:
  using Indices = decltype(hn::IndicesFromVec(Doubles(), CountVector()));

  /// For each set of lanes, their numbers in four bits each.
  static constexpr auto table = [] {
    std::array<std::uint32_t, 1U << lane_count> numbers{};
    for (unsigned bits = 1; bits < numbers.size(); ++bits) {
      numbers[bits] = numbers[bits & (bits - 1)] << 4 | std::countr_zero(bits);
    }
    return numbers;
  }();

  static HWY_INLINE Indices indices_for(unsigned bits) {
    const hn::RebindToUnsigned<Doubles> d;
    const auto numbers = hn::Set(d, table[bits]) >> hn::ShiftLeft<2>(hn::Iota(d, 0));
    return hn::IndicesFromVec(Doubles(), hn::BitCast(Counts(), hn::And(numbers, hn::Set(d, 15))));
  }

  Indices indices_;
};

/// x limited to [low, high]; NaN becomes `low`, on which Min and Max differ between targets.
template <class V>
HWY_INLINE V limited(V x, V low, V high) {
  return hn::IfThenElse(hn::Gt(x, low), hn::IfThenElse(hn::Lt(x, high), x, high), low);
}

/// log2 x for a positive normal x, to within 2e-9 and the rounding of the type.
template <class V>
HWY_INLINE V vector_log2(V x) {
  using T = hn::TFromV<V>;
  using Bits = hwy::MakeUnsigned<T>;
  const hn::DFromV<V> d;
  const hn::RebindToUnsigned<decltype(d)> bits_tag;
  constexpr int fraction_bits = std::numeric_limits<T>::digits - 1;
  constexpr Bits root_half = std::bit_cast<Bits>(std::numbers::sqrt2_v<T> / 2);
  constexpr T whole = Bits{1} << fraction_bits;  // adding to its bits adds whole numbers

  // x = m 2^e, with m between the square roots of 1/2 and 2
  const auto moved =
      hn::BitCast(bits_tag, x) + hn::Set(bits_tag, std::bit_cast<Bits>(T{1}) - root_half);
  const V biased = hn::Or(hn::BitCast(d, hn::ShiftRight<fraction_bits>(moved)), hn::Set(d, whole));
  const V e = biased - hn::Set(d, whole + std::numeric_limits<T>::max_exponent - 1);
  const auto fraction = hn::And(moved, hn::Set(bits_tag, (Bits{1} << fraction_bits) - 1));
  const V m = hn::BitCast(d, fraction + hn::Set(bits_tag, root_half));

  const V t = (m - hn::Set(d, 1)) / (m + hn::Set(d, 1));
  const V square = t * t;
  V sum = hn::Set(d, 2 * std::numbers::log2e_v<T> / 9);
  for (const int k : {7, 5, 3, 1}) {
    sum = fused(sum, square, hn::Set(d, 2 * std::numbers::log2e_v<T> / static_cast<T>(k)));
  }
  return fused(sum, t, e);
}

/// The argument of x + iy in turns, from 0 to 1, to within 5e-9 and the rounding of the type.
template <class V>
HWY_INLINE V vector_turns(V x, V y) {
  using T = hn::TFromV<V>;
  const hn::DFromV<V> d;
  const V small = hn::Min(hn::Abs(x), hn::Abs(y));
  const V large =
      hn::Max(hn::Max(hn::Abs(x), hn::Abs(y)), hn::Set(d, std::numeric_limits<T>::min()));

  // Past a sixteenth of a turn, measure from the diagonal, so that the series ends soon.
  const auto diagonal = hn::Gt(small, large * hn::Set(d, std::numbers::sqrt2_v<T> - 1));
  const V t = hn::IfThenElse(diagonal, small - large, small) /
              hn::IfThenElse(diagonal, small + large, large);
  const V square = t * t;
  V sum = hn::Zero(d);
  for (const int k : {15, 13, 11, 9, 7, 5, 3, 1}) {
    sum = fused_minus(sum, square, hn::Set(d, std::numbers::inv_pi_v<T> / static_cast<T>(2 * k)));
  }
  V turns = fused(sum, t, hn::IfThenElseZero(diagonal, hn::Set(d, 0.125)));
  turns = hn::IfThenElse(hn::Gt(hn::Abs(y), hn::Abs(x)), hn::Set(d, 0.25) - turns, turns);
  turns = hn::IfThenElse(hn::Lt(x, hn::Zero(d)), hn::Set(d, 0.5) - turns, turns);
  return hn::IfThenElse(hn::Lt(y, hn::Zero(d)), hn::Set(d, 1) - turns, turns);
}

/// Stores doubles, which must be within range, as floats.
HWY_INLINE void store_floats(Vector value, float* to) {
  const hn::Rebind<float, Doubles> narrow;
  hn::StoreU(hn::DemoteTo(narrow, value), narrow, to);
}

HWY_INLINE Vector load_floats(const float* from) {
  return hn::PromoteTo(Doubles(), hn::LoadU(hn::Rebind<float, Doubles>(), from));
}

/// A complex number in each lane.
struct Pair {
  Vector x;
  Vector y;
};

HWY_INLINE Pair operator+(Pair a, Pair b) { return {a.x + b.x, a.y + b.y}; }
HWY_INLINE Pair operator*(Vector factor, Pair a) { return {factor * a.x, factor * a.y}; }
HWY_INLINE Vector squared_length(Pair a) { return fused(a.x, a.x, a.y * a.y); }

/// a b
HWY_INLINE Pair product(Pair a, Pair b) {
  return {fused_minus(a.y, b.y, a.x * b.x), fused(a.x, b.y, a.y * b.x)};
}

/// a b + c
HWY_INLINE Pair product_plus(Pair a, Pair b, Pair c) {
  return {fused(a.x, b.x, fused_minus(a.y, b.y, c.x)), fused(a.x, b.y, fused(a.y, b.x, c.y))};
}

/// a0 + a1 x + a2 x^2 + a3 x y + a4 y + a5 y^2
HWY_INLINE Vector quadratic_form(const double* a, Pair p) {
  const Vector with_x = fused(all(a[2]), p.x, fused(all(a[3]), p.y, all(a[1])));
  return fused(with_x, p.x, fused(fused(all(a[5]), p.y, all(a[4])), p.y, all(a[0])));
}

HWY_INLINE Pair choose(Mask mask, Pair yes, Pair no) {
  return {hn::IfThenElse(mask, yes.x, no.x), hn::IfThenElse(mask, yes.y, no.y)};
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
