#pragma once

// Vector kernels that multiply long complex numbers in fixed point. A number is the sum of
// digit[k] 2^(-bits k), so digit 0 is its whole part. Digits have either sign and are at most a
// little over 2^(bits - 1), so that no carry has to run along the number. All is exact integer
// arithmetic, and so the same on every target.

#include <cstdint>

#include "simd/isa.hpp"

namespace fractalfarm {

/// Numbers have a multiple of this many digits, and as many zeros before their first.
inline constexpr int digit_block = 16;

struct DigitPair {
  std::int32_t* x;
  std::int32_t* y;
};

/// A real number before its carries. Column k is worth as much as digit k, and lies at k / 2 in one
/// of the arrays.
struct Columns {
  std::int64_t* even;
  std::int64_t* odd;
};

struct ColumnPair {
  Columns x;
  Columns y;
};

/// The columns from `begin` to `end` of a b, which are the sums of a[i] b[k - i].
struct LongProduct {
  DigitPair a;
  DigitPair b;  ///< a square is much faster: it has the same pointers as `a`
  int begin;
  int end;
  std::int32_t* scratch;  ///< room for a number of `end` digits, after its zeros
  ColumnPair result;
};

/// The digits of product + addend. The product's column `count` and the next must be 0.
struct LongCarry {
  ColumnPair product;
  bool conjugate;  ///< whether the product is conjugated first
  ColumnPair addend;
  int count;
  int bits;
  DigitPair result;
};

void multiply_long(Isa isa, const LongProduct& product);
void carry_long(Isa isa, const LongCarry& carry);

}  // namespace fractalfarm
