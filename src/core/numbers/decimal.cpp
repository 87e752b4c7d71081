#include "core/numbers/decimal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
Decimal::Decimal(double value) : Decimal(parse(fmt::format("{}", value))) {}

std::string Decimal::text() const {
  if (is_zero()) return "0";
  const std::string sign = negative_ ? "-" : "";
  const std::int64_t point = std::ssize(digits_) + exponent_;  // digits before the point
  if (point < -6 || exponent_ > 6 || point > 19) {
    const char* dot = digits_.size() > 1 ? "." : "";
    return fmt::format("{}{}{}{}e{}", sign, digits_[0], dot, digits_.substr(1), point - 1);
  }
  if (is_whole()) return sign + digits_ + std::string(exponent_, '0');
  if (point <= 0) return sign + "0." + std::string(-point, '0') + digits_;
  return sign + digits_.substr(0, point) + "." + digits_.substr(point);
}

double Decimal::to_double() const {
  const std::string written = text();
  double value = 0;
  if (std::from_chars(written.data(), written.data() + written.size(), value).ec != std::errc()) {
    value = std::ssize(digits_) + exponent_ > 0 ? HUGE_VAL : 0;
    if (negative_) value = -value;
  }
  return value;
}

std::int64_t Decimal::to_integer() const {
  if (!is_whole()) refuse("{} is not a whole number", excerpt(text()));
  if (is_zero()) return 0;
  std::int64_t value = 0;
  const std::string written =
      (negative_ ? "-" : "") + digits_ + std::string(std::min<std::int64_t>(exponent_, 20), '0');
  if (std::from_chars(written.data(), written.data() + written.size(), value).ec != std::errc()) {
    refuse("{} does not fit in 64 bits", excerpt(text()));
  }
  return value;
}

}  // namespace fractalfarm
