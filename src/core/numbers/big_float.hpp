#pragma once

#include <cstdint>
// MPFR declares its intmax_t functions only after <cstdint>.
#include <mpfr.h>

#include <span>
#include <string>

#include "core/numbers/decimal.hpp"
#include "core/numbers/wide.hpp"

namespace fractalfarm {

/// Owns an MPFR number. The operators round to the larger precision of their operands; hot loops
/// call MPFR on get().
class BigFloat {
 public:
  /// Zero.
  explicit BigFloat(std::int64_t bits = 64);
  BigFloat(const Decimal& value, std::int64_t bits);
  BigFloat(Wide value, std::int64_t bits);
  BigFloat(const BigFloat& other);
  BigFloat(BigFloat&& other) noexcept;
  BigFloat& operator=(BigFloat other) noexcept;
  ~BigFloat();

  /// MPFR keeps its exponent range for each thread, and the default is only 2^30. A thread that
  /// computes without ever making a number must call this.
  static void widen_exponents();

  [[nodiscard]] mpfr_ptr get() { return &value_; }
  [[nodiscard]] mpfr_srcptr get() const { return &value_; }
  [[nodiscard]] std::int64_t bits() const { return mpfr_get_prec(get()); }

  [[nodiscard]] Wide to_wide() const;

  /// Rounded to `digits` significant digits.
  [[nodiscard]] Decimal to_decimal(std::int64_t digits) const;

  /// As the sum of digits[k] 2^(-digit_bits k), with no digit beyond 2^(digit_bits - 1) either way.
  /// The whole part must fit in one. The way back is exact, and allows digits of twice that size.
  void to_digits(int digit_bits, std::span<std::int32_t> digits) const;
  static BigFloat from_digits(int digit_bits, std::span<const std::int32_t> digits);

  /// The exact value and precision as text, and back.
  [[nodiscard]] std::string save() const;
  static BigFloat restore(const std::string& saved);

 private:
  __mpfr_struct value_{};
};

BigFloat operator+(const BigFloat& a, const BigFloat& b);
BigFloat operator-(const BigFloat& a, const BigFloat& b);
BigFloat operator*(const BigFloat& a, const BigFloat& b);
BigFloat operator/(const BigFloat& a, const BigFloat& b);

/// Bits that hold every digit of numbers like `a` and `b`, with some to spare.
std::int64_t bits_to_hold(const Decimal& a, const Decimal& b);

/// a - b, with a double's relative precision however close they are.
Wide difference(const Decimal& a, const Decimal& b);

/// Exact, unless the two are of wholly different sizes.
Decimal midpoint(const Decimal& a, const Decimal& b);

/// a + t (b - a), exact to one part in 10^20 of the step t (b - a).
Decimal move_towards(const Decimal& a, const Decimal& b, Wide t);

/// Rounded to `digits` significant digits; 17 read back as the same number.
Decimal to_decimal(Wide value, std::int64_t digits = 17);

}  // namespace fractalfarm
