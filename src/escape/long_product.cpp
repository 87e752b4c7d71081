#include "escape/long_product.hpp"

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/long_product.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

constexpr int lanes = lane_count;

/// A vector of even columns, and one of the odd columns after each. Sums of squares may wrap
/// around, since only their differences are used.
struct Block {
  CountVector even;
  CountVector odd;

  HWY_INLINE Block operator+(Block other) const { return {even + other.even, odd + other.odd}; }
  HWY_INLINE Block operator-(Block other) const { return {even - other.even, odd - other.odd}; }

  static HWY_INLINE Block load(const Columns& columns, int column) {
    return {hn::LoadU(Counts(), columns.even + column / 2),
            hn::LoadU(Counts(), columns.odd + column / 2)};
  }

  HWY_INLINE void store(const Columns& columns, int column) const {
    hn::StoreU(even, Counts(), columns.even + column / 2);
    hn::StoreU(odd, Counts(), columns.odd + column / 2);
  }
};

// A lane holds a digit in its lower half, and anything in its upper half.
#if HWY_TARGET == HWY_SCALAR
HWY_INLINE CountVector all_digits(std::int32_t digit) { return CountVector(digit); }
HWY_INLINE CountVector next_digits(const std::int32_t* from) { return CountVector(from[0]); }
HWY_INLINE CountVector times(CountVector a, CountVector b) { return CountVector(a.raw * b.raw); }

HWY_INLINE Block load_digits(const std::int32_t* from) {
  return {CountVector(from[0]), CountVector(from[1])};
}

HWY_INLINE void store_digits(Block digits, std::int32_t* to) {
  to[0] = static_cast<std::int32_t>(digits.even.raw);
  to[1] = static_cast<std::int32_t>(digits.odd.raw);
}
#else
using Digits = hn::Repartition<std::int32_t, Counts>;

HWY_INLINE CountVector all_digits(std::int32_t digit) {
  return hn::BitCast(Counts(), hn::Set(Digits(), digit));
}

HWY_INLINE CountVector next_digits(const std::int32_t* from) {
  return hn::PromoteTo(Counts(), hn::LoadU(hn::Rebind<std::int32_t, Counts>(), from));
}

HWY_INLINE CountVector times(CountVector a, CountVector b) {
  return hn::MulEven(hn::BitCast(Digits(), a), hn::BitCast(Digits(), b));
}

HWY_INLINE Block load_digits(const std::int32_t* from) {
  const auto both = hn::BitCast(hn::RebindToUnsigned<Counts>(), hn::LoadU(Digits(), from));
  return {hn::BitCast(Counts(), both), hn::BitCast(Counts(), hn::ShiftRight<32>(both))};
}

HWY_INLINE void store_digits(Block digits, std::int32_t* to) {
  const auto odd = hn::BitCast(Digits(), hn::ShiftLeft<32>(digits.odd));
  hn::StoreU(hn::OddEven(odd, hn::BitCast(Digits(), digits.even)), Digits(), to);
}
#endif

/// Adds up the products of one number's digits with those of another, two digits at a time. Each
/// load of `other` serves four multiplications.
class Summer {
 public:
  HWY_INLINE Summer() : sum{hn::Zero(Counts()), hn::Zero(Counts())}, before_(hn::Zero(Counts())) {}

  HWY_INLINE void add(const std::int32_t* digits, Block other) {
    const CountVector first = all_digits(digits[0]);
    const CountVector second = all_digits(digits[1]);
    sum.even = sum.even + (times(first, other.even) + times(before_, other.odd));
    sum.odd = sum.odd + (times(first, other.odd) + times(second, other.even));
    before_ = second;
  }

  Block sum;

 private:
  CountVector before_;
};

HWY_INLINE Block product_block(const std::int32_t* a, const std::int32_t* b, int column) {
  Summer summer;
  for (int i = 0; i < column + 2 * lanes; i += 2) summer.add(a + i, load_digits(b + column - i));
  return summer.sum;
}

/// The squares of three numbers. Each a[i] a[j] is found only for i < j, and doubled.
HWY_INLINE std::array<Block, 3> square_blocks(std::array<const std::int32_t*, 3> numbers,
                                              int column) {
  std::array summers{Summer(), Summer(), Summer()};
  int i = 0;
  for (; 2 * i < column - 2; i += 2) {
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k)
      summers[k].add(numbers[k] + i, load_digits(numbers[k] + column - i));
  }
  // Near the diagonal, the lanes in which j has fallen to i are left out.
  for (; 2 * i < column + 2 * lanes; i += 2) {
    const CountVector gap = hn::Iota(Counts(), column / 2 - i);
    const auto keeps_even = hn::Gt(gap, hn::Zero(Counts()));
    const auto keeps_odd = hn::Gt(gap, hn::Set(Counts(), -1));
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const Block other = load_digits(numbers[k] + column - i);
      summers[k].add(numbers[k] + i, {hn::IfThenElseZero(keeps_even, other.even),
                                      hn::IfThenElseZero(keeps_odd, other.odd)});
    }
  }
  std::array<Block, 3> squares;
#pragma GCC unroll 3
  for (int k = 0; k < 3; ++k) {
    const CountVector diagonal = next_digits(numbers[k] + column / 2);
    squares[k] = summers[k].sum + summers[k].sum;
    squares[k].even = squares[k].even + times(diagonal, diagonal);
  }
  return squares;
}

/// Splits a column into a digit and what it carries into the column before.
class Splitter {
 public:
  HWY_INLINE explicit Splitter(int bits)
      : bits_(bits),
        half_(hn::Set(Counts(), std::int64_t{1} << (bits - 1))),
        mask_(hn::Set(Counts(), (std::int64_t{1} << bits) - 1)) {}

  /// What `column` keeps, and the carry of the next.
  [[nodiscard]] HWY_INLINE CountVector pass(CountVector column, CountVector next) const {
    return hn::And(column + half_, mask_) - half_ + hn::ShiftRightSame(next + half_, bits_);
  }

 private:
  int bits_;
  CountVector half_;
  CountVector mask_;
};

/// Two passes bring columns of 64 bits down to digits.
template <bool Negate>
HWY_INLINE void carry_part(const LongCarry& carry, Columns product, Columns addend,
                           std::int32_t* result) {
  const Splitter splitter(carry.bits);
  const auto load = [&](int column) HWY_ATTR {
    const Block added = Block::load(addend, column);
    return Negate ? added - Block::load(product, column) : added + Block::load(product, column);
  };
  for (int column = 0, count = carry.count; column < count; column += 2 * lanes) {
    const Block own = load(column);
    const Block next = load(column + 2);
    const CountVector middle = splitter.pass(own.odd, next.even);
    store_digits({splitter.pass(splitter.pass(own.even, own.odd), middle),
                  splitter.pass(middle, splitter.pass(next.even, next.odd))},
                 result + column);
  }
}

}  // namespace

void multiply_digits(const LongProduct& given) {
  const LongProduct p = given;
  if (p.a.x != p.b.x) {
    for (int column = p.begin; column < p.end; column += 2 * lanes) {
      (product_block(p.a.x, p.b.x, column) - product_block(p.a.y, p.b.y, column))
          .store(p.result.x, column);
      (product_block(p.a.x, p.b.y, column) + product_block(p.a.y, p.b.x, column))
          .store(p.result.y, column);
    }
    return;
  }
  // 2xy = (x + y)^2 - x^2 - y^2, and three squares cost less than two products.
  const hn::ScalableTag<std::int32_t> d;
  for (int k = 0; k < p.end; k += static_cast<int>(hn::Lanes(d))) {
    hn::StoreU(hn::LoadU(d, p.a.x + k) + hn::LoadU(d, p.a.y + k), d, p.scratch + k);
  }
  for (int column = p.begin; column < p.end; column += 2 * lanes) {
    const auto [xx, yy, sum] = square_blocks({p.a.x, p.a.y, p.scratch}, column);
    (xx - yy).store(p.result.x, column);
    (sum - xx - yy).store(p.result.y, column);
  }
}

void carry_digits(const LongCarry& carry) {
  carry_part<false>(carry, carry.product.x, carry.addend.x, carry.result.x);
  if (carry.conjugate) {
    carry_part<true>(carry, carry.product.y, carry.addend.y, carry.result.y);
  } else {
    carry_part<false>(carry, carry.product.y, carry.addend.y, carry.result.y);
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void multiply_long(Isa isa, const LongProduct& product) {
  FRACTALFARM_FOR_ISA(isa, multiply_digits)(product);
}

void carry_long(Isa isa, const LongCarry& carry) { FRACTALFARM_FOR_ISA(isa, carry_digits)(carry); }

}  // namespace fractalfarm
#endif
