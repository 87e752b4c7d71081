#include "escape/long/long_product.hpp"

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/long/long_product.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

constexpr int lanes = lane_count;

/// Neighbouring columns of one real product.
template <int Vectors>
using Columns = std::array<Vector, Vectors>;

/// Adds a[i] b[k - i] for all i < end to the columns k from `column` on, for each of `Count` pairs
/// of numbers. Going through i a vector's length at a time lets each load of b serve every vector.
template <int Count, int Vectors>
HWY_INLINE void add_products(const double* const* a, const double* const* b, int column, int end,
                             Columns<Vectors>* sums) {
  for (int phase = 0; phase < lanes && end > 0; ++phase) {
    std::array<Columns<Vectors>, Count> window;
#pragma GCC unroll 12
    for (int k = 0; k < Count * Vectors; ++k) {
      window[k / Vectors][k % Vectors] =
          load(b[k / Vectors] + column - phase + (k % Vectors + 1) * lanes);
    }
    // After a whole turn each vector of the window is back in its register.
    for (std::ptrdiff_t i = phase; i < end;) {
#pragma GCC unroll 6
      for (int turn = 1; turn <= Vectors; ++turn, i += lanes) {
        if (i >= end) break;
#pragma GCC unroll 3
        for (int n = 0; n < Count; ++n) {
          window[n][Vectors - turn] = load(b[n] + column - i);
          const Vector digit = all(a[n][i]);
#pragma GCC unroll 6
          for (int v = 0; v < Vectors; ++v) {
            sums[n][v] = hn::MulAdd(digit, window[n][(Vectors - turn + v) % Vectors], sums[n][v]);
          }
        }
      }
    }
  }
}

/// A square has each product of a digit before the middle twice, so those are found once.
template <int Count, int Vectors>
HWY_INLINE void add_squares(const double* const* numbers, int column, Columns<Vectors>* sums) {
  add_products<Count, Vectors>(numbers, numbers, column, column / 2, sums);
#pragma GCC unroll 12
  for (int k = 0; k < Count * Vectors; ++k) {
    sums[k / Vectors][k % Vectors] = all(2) * sums[k / Vectors][k % Vectors];
  }
  for (int phase = 0; phase < lanes; ++phase) {
    const Mask is_before_middle = hn::FirstN(Doubles(), phase);
#pragma GCC unroll 3
    for (int n = 0; n < Count; ++n) {
      const double* middle = numbers[n] + column / 2;
      Columns<Vectors> window;
#pragma GCC unroll 6
      for (int v = 0; v < Vectors; ++v) window[v] = load(middle - phase + v * lanes);
      window[0] = hn::IfThenZeroElse(is_before_middle, window[0]);
#pragma GCC unroll 6
      for (int first = 0; first < Vectors; ++first) {
        const Vector digit = all(middle[phase + first * lanes]);
#pragma GCC unroll 6
        for (int v = first; v < Vectors; ++v) {
          sums[n][v] = hn::MulAdd(digit, window[v - first], sums[n][v]);
        }
      }
    }
  }
}

/// Three real products make a complex one: those of the x, of the y and of their sums.
template <int Count, int Vectors>
HWY_INLINE void multiply_block(const LongProduct& p, int column) {
  const std::array<const double*, 3> a{p.a.x, p.a.y, p.a.sum};
  const std::array<const double*, 3> b{p.b.x, p.b.y, p.b.sum};
  std::array<Columns<Vectors>, 3> products;
  for (int n = 0; n < 3; n += Count) {
    std::array<Columns<Vectors>, Count> sums;
#pragma GCC unroll 12
    for (int k = 0; k < Count * Vectors; ++k) sums[k / Vectors][k % Vectors] = all(0);
    if (p.a.x == p.b.x) {
      add_squares<Count, Vectors>(&a[n], column, sums.data());
    } else {
      add_products<Count, Vectors>(&a[n], &b[n], column, column + Vectors * lanes, sums.data());
    }
#pragma GCC unroll 12
    for (int k = 0; k < Count * Vectors; ++k) {
      products[n + k / Vectors][k % Vectors] = sums[k / Vectors][k % Vectors];
    }
  }
  const auto& [xx, yy, both] = products;
  const Vector unit = all(1.0 / digit_base);
#pragma GCC unroll 6
  for (int v = 0, at = column; v < Vectors; ++v, at += lanes) {
    const Vector y =
        hn::MulAdd(all(p.conjugate ? -1 : 1), both[v] - xx[v] - yy[v], load(p.addend.y + at));
    store((load(p.addend.x + at) + (xx[v] - yy[v])) * unit, p.columns.x + at);
    store(y * unit, p.columns.y + at);
  }
}

HWY_INLINE void store_digits(Pair digits, DigitParts to, int at) {
  store(digits.x, to.x + at);
  store(digits.y, to.y + at);
  store(digits.x + digits.y, to.sum + at);
}

/// Two passes bring columns of 53 bits down to digits.
HWY_INLINE Vector carried(const double* columns, Vector base, Vector unit) {
  const Vector own = load(columns);
  const Vector next = load(columns + 1);
  const Vector from_next = hn::Round(next);
  const Vector own_once = hn::MulAdd(from_next, unit, own - hn::Round(own));
  const Vector next_once = hn::MulAdd(hn::Round(load(columns + 2)), unit, next - from_next);
  return hn::MulAdd(own_once - hn::Round(own_once), base, hn::Round(next_once));
}

}  // namespace

void add_digits(const LongSum& given) {
  const LongSum sum = given;
  const hn::Rebind<std::int32_t, Doubles> narrow;
  for (int at = 0; at < sum.count; at += lanes) {
    Pair digits{load(sum.tail.x + at), load(sum.tail.y + at)};
    if (at < sum.head_count) {
      digits = digits + Pair{hn::PromoteTo(Doubles(), hn::LoadU(narrow, sum.head_x + at)),
                             hn::PromoteTo(Doubles(), hn::LoadU(narrow, sum.head_y + at))};
    }
    store_digits(digits, sum.result, at);
  }
}

void multiply_digits(const LongProduct& given) {
  // Enough sums at once to hide the latency, and few enough for the registers.
  constexpr bool has_32_registers = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_NEON;
  constexpr int count = has_32_registers ? 3 : 1;
  constexpr int vectors = has_32_registers ? 4 : 6;
  const LongProduct p = given;
  int column = p.begin;
  for (; column + vectors * lanes <= p.end; column += vectors * lanes) {
    multiply_block<count, vectors>(p, column);
  }
  for (; column < p.end; column += 2 * lanes) multiply_block<3, 2>(p, column);
}

void carry_digits(const LongCarry& given) {
  const LongCarry carry = given;
  for (double* part : {carry.columns.x, carry.columns.y}) std::fill_n(part + carry.count, 2, 0);
  const Vector base = all(digit_base);
  const Vector unit = all(1.0 / digit_base);
  for (int at = 0; at < carry.count; at += lanes) {
    const Pair digits{carried(carry.columns.x + at, base, unit),
                      carried(carry.columns.y + at, base, unit)};
    store_digits(digits, carry.result, at);
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void add_long(Isa isa, const LongSum& sum) { FRACTALFARM_FOR_ISA(isa, add_digits)(sum); }

void multiply_long(Isa isa, const LongProduct& product) {
  FRACTALFARM_FOR_ISA(isa, multiply_digits)(product);
}

void carry_long(Isa isa, const LongCarry& carry) { FRACTALFARM_FOR_ISA(isa, carry_digits)(carry); }

}  // namespace fractalfarm
#endif
