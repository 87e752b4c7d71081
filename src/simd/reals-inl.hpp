// Vectors of floats that are written like numbers, with elementary functions that give the same
// bits on every target. Highway includes this file once for each.
#if defined(FRACTALFARM_SIMD_REALS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_SIMD_REALS_INL
#undef FRACTALFARM_SIMD_REALS_INL
#else
#define FRACTALFARM_SIMD_REALS_INL
#endif

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE::reals {

inline constexpr std::size_t lanes = hn::MaxLanes(Floats());
inline constexpr double pi = std::numbers::pi;

using Bits = hn::RebindToUnsigned<Floats>;
using Wholes = hn::RebindToSigned<Floats>;
using Test = hn::Mask<Floats>;

/// A float in each lane. A number converts to it by filling them all.
struct Reals {
  hn::Vec<Floats> v;

  // NOLINTBEGIN(google-explicit-constructor): formulas mix numbers and vectors freely
  HWY_INLINE Reals(double number) : v(hn::Set(Floats(), static_cast<float>(number))) {}
  HWY_INLINE Reals(hn::Vec<Floats> vector) : v(vector) {}
  // NOLINTEND(google-explicit-constructor)

  static HWY_INLINE Reals at(const float* from) { return hn::LoadU(Floats(), from); }
  HWY_INLINE void put(float* to) const { hn::StoreU(v, Floats(), to); }
};

HWY_INLINE Reals operator+(Reals a, Reals b) { return hn::Add(a.v, b.v); }
HWY_INLINE Reals operator-(Reals a, Reals b) { return hn::Sub(a.v, b.v); }
HWY_INLINE Reals operator*(Reals a, Reals b) { return hn::Mul(a.v, b.v); }
HWY_INLINE Reals operator/(Reals a, Reals b) { return hn::Div(a.v, b.v); }
HWY_INLINE Reals operator-(Reals a) { return hn::Neg(a.v); }
HWY_INLINE Test operator<(Reals a, Reals b) { return hn::Lt(a.v, b.v); }
HWY_INLINE Test operator>(Reals a, Reals b) { return hn::Gt(a.v, b.v); }
HWY_INLINE Test operator<=(Reals a, Reals b) { return hn::Le(a.v, b.v); }
HWY_INLINE Test operator>=(Reals a, Reals b) { return hn::Ge(a.v, b.v); }

HWY_INLINE Reals pick(Test test, Reals yes, Reals no) { return hn::IfThenElse(test, yes.v, no.v); }

/// a b + c with one rounding.
HWY_INLINE Reals mad(Reals a, Reals b, Reals c) { return fused(a.v, b.v, c.v); }

HWY_INLINE Reals abs(Reals x) { return hn::Abs(x.v); }
HWY_INLINE Reals sqrt(Reals x) { return hn::Sqrt(x.v); }
HWY_INLINE Reals max(Reals a, Reals b) { return pick(a > b, a, b); }
HWY_INLINE Reals clamp(Reals x, Reals low, Reals high) { return limited(x.v, low.v, high.v); }

/// Adding this to a number under 2^22 leaves its nearest whole number in the low bits.
inline constexpr double rounder = 0x1.8p23;

HWY_INLINE Reals round(Reals x) { return (x + rounder) - rounder; }
HWY_INLINE Reals floor(Reals x) { return round(x) - pick(round(x) > x, 1, 0); }
HWY_INLINE Reals trunc(Reals x) { return pick(x < 0, -floor(-x), floor(x)); }

/// The remainder has the sign of x.
HWY_INLINE Reals fmod(Reals x, Reals divisor) { return mad(-trunc(x / divisor), divisor, x); }

/// For x from 0 to 2^22. Highway's conversion would spend most of its time on the range.
HWY_INLINE hn::Vec<Wholes> whole_part(Reals x) {
  const Reals rounded = x + rounder;
  const auto nearest =
      hn::Sub(hn::BitCast(Wholes(), rounded.v), hn::BitCast(Wholes(), Reals(rounder).v));
  return hn::Add(nearest,
                 hn::VecFromMask(Wholes(), hn::RebindMask(Wholes(), rounded - rounder > x)));
}

/// The Taylor series of e^(rate t) from the power `First` to `Last`. With a stride of 2 its signs
/// alternate, and `t` is the square of the argument.
template <int First, int Last, int Stride>
HWY_INLINE Reals series(Reals t, double rate) {
  double coefficient = Stride == 2 && First / 2 % 2 == 1 ? -1 : 1;
#pragma GCC unroll 16
  for (int k = 1; k <= First; ++k) coefficient *= rate / k;
  if constexpr (First == Last) {
    return coefficient;
  } else {
    return mad(series<First + Stride, Last, Stride>(t, rate), t, coefficient);
  }
}

struct Xy {
  Reals x;
  Reals y;
};

HWY_INLINE Xy operator*(Reals factor, Xy p) { return {factor * p.x, factor * p.y}; }
HWY_INLINE Xy operator+(Xy a, Xy b) { return {a.x + b.x, a.y + b.y}; }
HWY_INLINE Reals norm(Xy p) { return mad(p.x, p.x, p.y * p.y); }

/// As complex numbers.
HWY_INLINE Xy times(Xy a, Xy b) { return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }
HWY_INLINE Xy over(Xy a, Xy b) { return (1 / norm(b)) * times(a, {b.x, -b.y}); }

/// (cos, sin), each within 3e-7 + 6e-8 |angle|.
HWY_INLINE Xy unit(Reals angle) {
  const Reals turns = mad(angle, 0.5 / pi, rounder) - rounder;
  const Reals halves = mad(angle, 1 / pi, -(turns + turns));
  const Reals rounded = halves + rounder;
  const Reals rest = halves - (rounded - rounder);
  const auto sign = hn::BitCast(Floats(), hn::ShiftLeft<31>(hn::BitCast(Bits(), rounded.v)));
  return {hn::Xor(series<0, 12, 2>(rest * rest, pi).v, sign),
          hn::Xor((rest * series<1, 11, 2>(rest * rest, pi)).v, sign)};
}

HWY_INLINE Reals cos(Reals angle) { return unit(angle).x; }
HWY_INLINE Reals sin(Reals angle) { return unit(angle).y; }
HWY_INLINE Reals tan(Reals angle) { return sin(angle) / cos(angle); }

/// Within 6e-7. Neither may be NaN.
HWY_INLINE Reals atan2(Reals y, Reals x) {
  return Reals(vector_turns(x.v, abs(y).v)) * pick(y < 0, -2 * pi, 2 * pi);
}

/// Within 2e-7 (1 + |result|). Zero gives the logarithm of the least normal float.
HWY_INLINE Reals log2(Reals x) {
  using Limits = std::numeric_limits<float>;
  return pick(x >= 0, vector_log2(clamp(x, Limits::min(), Limits::max()).v), Limits::quiet_NaN());
}

/// Within 2e-7 of itself. It stays between 2^-100 and 2^126, so that products of it are seldom
/// subnormal, which is slow.
HWY_INLINE Reals exp2(Reals x) {
  const Reals within = clamp(x, -100, 126);
  const Reals rounded = within + rounder;
  const Reals part = series<0, 7, 1>(within - (rounded - rounder), std::numbers::ln2);
  const auto exponent = hn::ShiftLeft<23>(hn::BitCast(Bits(), rounded.v));
  const Reals result = hn::BitCast(Floats(), hn::Add(hn::BitCast(Bits(), part.v), exponent));
  return pick(abs(x) >= 0, result, x);  // keeps a NaN
}

HWY_INLINE Reals log(Reals x) { return log2(x) * std::numbers::ln2; }
HWY_INLINE Reals exp(Reals x) { return exp2(x * std::numbers::log2e); }
HWY_INLINE Reals pow(Reals x, Reals power) { return exp2(log2(x) * power); }

/// (cosh, sinh)
HWY_INLINE Xy hyperbola(Reals x) {
  const Reals rising = 0.5 * exp(x);
  const Reals falling = 0.25 / rising;
  return {rising + falling, rising - falling};
}

/// Uniform in [0, 1), for the items from `place` on. It is a hash of the key and the item's number,
/// so it does not depend on the width of a vector.
HWY_INLINE Reals uniform(std::uint32_t key, std::size_t place) {
  auto bits =
      hn::Add(hn::Iota(Bits(), 0), hn::Set(Bits(), key + static_cast<std::uint32_t>(place)));
  bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<16>(bits)), hn::Set(Bits(), 0x21f0aaad));
  bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<15>(bits)), hn::Set(Bits(), 0x735a2d97));
  return Reals(hn::ConvertTo(Floats(), hn::BitCast(Wholes(), hn::ShiftRight<8>(bits)))) * 0x1p-24;
}

}  // namespace fractalfarm::HWY_NAMESPACE::reals
HWY_AFTER_NAMESPACE();

#endif
