#pragma once

// Vector kernels that multiply long complex numbers in fixed point. A number is the sum of
// digit[k] 2^(-digit_bits k), so digit 0 is its whole part. Digits have either sign and are at most
// a little over half the base, so that no carry has to run along the number. They are held in
// doubles, which processors multiply fastest. No operation rounds, so every target gives the same
// digits.

#include "simd/isa.hpp"

namespace fractalfarm {

inline constexpr int digit_bits = 22;
inline constexpr int digit_base = 1 << digit_bits;

/// Numbers have a multiple of this many digits, and `digit_margin` zeros before and after them.
inline constexpr int digit_block = 8;
inline constexpr int digit_margin = 40;

/// A column is the sum of this many products of two digits at most, and must stay below 2^53.
inline constexpr int most_digits = 496;

struct DigitParts {
  double* x;
  double* y;
  double* sum;  ///< x + y
};

/// Column k of a b is the sum of a[i] b[k - i]. This asks for the columns from `begin` to `end` of
/// a b + addend, divided by the base. `begin` is a multiple of two blocks, and
/// one more block may be written.
struct LongProduct {
  DigitParts a;
  DigitParts b;    ///< a square is much faster: it has the same pointers as `a`
  bool conjugate;  ///< whether a b is conjugated first
  DigitParts addend;
  int begin;
  int end;
  DigitParts columns;  ///< without their sum
};

/// Turns `count` columns into digits. The next two columns must be 0.
struct LongCarry {
  DigitParts columns;
  int count;
  DigitParts result;
};

void multiply_long(Isa isa, const LongProduct& product);
void carry_long(Isa isa, const LongCarry& carry);

}  // namespace fractalfarm
