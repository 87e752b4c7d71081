#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/numbers/geometry.hpp"
#include "core/numbers/wide.hpp"

namespace fractalfarm {

inline constexpr std::size_t max_decimal_digits = 10'000'000;

/// An exact decimal number of any length. Equal numbers have equal text.
class Decimal {
 public:
  Decimal() = default;

  /// The shortest decimal that reads back as `value`, which must be finite.
  explicit Decimal(double value);

  /// Reads a number as people type and paste it, whatever the locale: with typographic minus
  /// signs, underscores, line breaks between digits, or as a power such as 1.5*10^8. Throws
  /// InputError with the position.
  static Decimal parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool is_zero() const { return digits_.empty(); }
  [[nodiscard]] bool is_negative() const { return negative_; }
  [[nodiscard]] bool is_whole() const { return exponent_ >= 0; }

  /// The nearest double; infinite past its range.
  [[nodiscard]] double to_double() const;
  [[nodiscard]] Wide to_wide() const;

  /// Throws InputError unless this is a whole number that fits.
  [[nodiscard]] std::int64_t to_integer() const;

  bool operator==(const Decimal&) const = default;

 private:
  // The value is digits_ * 10^exponent_, and digits_ neither starts nor ends with 0.
  bool negative_ = false;
  std::string digits_;
  std::int64_t exponent_ = 0;
};

struct DecimalComplex {
  Decimal re;
  Decimal im;

  /// Reads "-0.7+0.3i", "i", "0.25" or "-0.7, 0.3". Throws InputError.
  static DecimalComplex parse(std::string_view text);

  [[nodiscard]] Point to_point() const { return {re.to_double(), im.to_double()}; }
  bool operator==(const DecimalComplex&) const = default;
};

}  // namespace fractalfarm
