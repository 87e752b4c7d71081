#pragma once

// Vector kernels that multiply long complex numbers in fixed point. A number is the sum of
// digit[k] 2^(-digit_bits k), so digit 0 is its whole part. Digits have either sign and are at most
// a little over half the base, so that no carry has to run along the number. They are held in
// doubles, which processors multiply fastest. No operation rounds, so every target gives the same
// digits.

#include <algorithm>
#include <cstdint>

#include "core/buffer.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

inline constexpr int digit_bits = 22;
inline constexpr int digit_base = 1 << digit_bits;

/// Numbers have a multiple of this many digits, and `digit_margin` zeros before and after them.
inline constexpr int digit_block = 8;
inline constexpr int digit_margin = 40;

/// A column is the sum of up to this many products of two digits, and must stay below 2^53. That
/// leaves room for one block of digits of twice the usual size.
inline constexpr int most_digits = 472;

struct DigitParts {
  double* x;
  double* y;
  double* sum;  ///< x + y

  [[nodiscard]] DigitParts from(int digit) const { return {x + digit, y + digit, sum + digit}; }

  /// Sets the digits from `begin` to `end` to 0, if there are any.
  void clear(int begin, int end) const {
    for (double* part : {x, y, sum}) std::fill(part + std::min(begin, end), part + end, 0);
  }
};

/// The memory of a complex number of up to `count` digits. It starts as 0.
class LongNumber {
 public:
  explicit LongNumber(int count) : stride_(count + 2 * digit_margin), digits_(3 * stride_, 0) {}

  [[nodiscard]] const double* x() const { return &digits_[digit_margin]; }
  [[nodiscard]] const double* y() const { return x() + stride_; }

  DigitParts parts() {
    double* first = &digits_[digit_margin];
    return {first, first + stride_, first + 2 * stride_};
  }

 private:
  std::size_t stride_;
  Buffer<double> digits_;
};

/// Column k of a b is the sum of a[i] b[k - i]. This asks for the columns from `begin` to `end` of
/// a b + addend, divided by the base. Both are multiples of a block, and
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

/// Turns `count` columns into digits. What the first would carry out is dropped.
struct LongCarry {
  DigitParts columns;
  int count;
  DigitParts result;
};

/// Adds a head of `head_count` digits to the first `count` digits of a tail, with no carries.
struct LongSum {
  const std::int32_t* head_x;
  const std::int32_t* head_y;
  int head_count;
  DigitParts tail;
  int count;
  DigitParts result;
};

void add_long(Isa isa, const LongSum& sum);
void multiply_long(Isa isa, const LongProduct& product);
void carry_long(Isa isa, const LongCarry& carry);

}  // namespace fractalfarm
