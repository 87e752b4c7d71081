#include "core/numbers/big_float.hpp"

#include <memory>

#include "core/error.hpp"

namespace fractalfarm {
namespace {

constexpr double bits_per_digit = 3.33;

/// A number's digits as MPFR prints them: it is 0.digits * base^exponent.
std::string print(mpfr_srcptr value, int base, std::size_t digits, char exponent_mark) {
  if (mpfr_zero_p(value) != 0) return "0";
  mpfr_exp_t exponent = 0;
  const std::unique_ptr<char, decltype(&mpfr_free_str)> text(
      mpfr_get_str(nullptr, &exponent, base, digits, value, MPFR_RNDN), mpfr_free_str);
  const std::string_view all = text.get();
  const std::int64_t count = std::ssize(all) - (all.starts_with('-') ? 1 : 0);
  return fmt::format("{}{}{}", all, exponent_mark, exponent - count);
}

/// MPFR keeps constants such as pi for each thread, and does not free them when that ends.
struct ThreadCaches {
  ~ThreadCaches() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
};

template <class Operation>
BigFloat combine(const BigFloat& a, const BigFloat& b, Operation operation) {
  BigFloat result(std::max(a.bits(), b.bits()));
  operation(result.get(), a.get(), b.get(), MPFR_RNDN);
  return result;
}

}  // namespace

void BigFloat::widen_exponents() {
  mpfr_set_emin(mpfr_get_emin_min());
  mpfr_set_emax(mpfr_get_emax_max());
}

BigFloat::BigFloat(std::int64_t bits) {
  thread_local const ThreadCaches caches;
  widen_exponents();
  mpfr_init2(get(), bits);
  mpfr_set_zero(get(), 1);
}

BigFloat::BigFloat(const Decimal& value, std::int64_t bits) : BigFloat(bits) {
  mpfr_set_str(get(), value.text().c_str(), 10, MPFR_RNDN);
}

BigFloat::BigFloat(Wide value, std::int64_t bits) : BigFloat(bits) {
  mpfr_set_d(get(), value.mantissa(), MPFR_RNDN);
  mpfr_mul_2si(get(), get(), value.exponent(), MPFR_RNDN);
}

BigFloat::BigFloat(const BigFloat& other) : BigFloat(other.bits()) {
  mpfr_set(get(), other.get(), MPFR_RNDN);
}

BigFloat::BigFloat(BigFloat&& other) noexcept : BigFloat() { mpfr_swap(get(), other.get()); }

BigFloat& BigFloat::operator=(BigFloat other) noexcept {
  mpfr_swap(get(), other.get());
  return *this;
}

BigFloat::~BigFloat() { mpfr_clear(get()); }

Wide BigFloat::to_wide() const {
  long exponent = 0;
  const double mantissa = mpfr_get_d_2exp(&exponent, get(), MPFR_RNDN);
  return {mantissa, exponent};
}

Decimal BigFloat::to_decimal(std::int64_t digits) const {
  return Decimal::parse(print(get(), 10, digits, 'e'));
}

void BigFloat::to_digits(int digit_bits, std::span<std::int32_t> digits) const {
  BigFloat rest = *this;
  for (std::int32_t& digit : digits) {
    digit = static_cast<std::int32_t>(mpfr_get_si(rest.get(), MPFR_RNDN));
    mpfr_sub_si(rest.get(), rest.get(), digit, MPFR_RNDN);
    mpfr_mul_2si(rest.get(), rest.get(), digit_bits, MPFR_RNDN);
  }
}

BigFloat BigFloat::from_digits(int digit_bits, std::span<const std::int32_t> digits) {
  BigFloat sum(digit_bits * (std::ssize(digits) + 2));
  for (std::size_t k = digits.size(); k-- > 0;) {
    mpfr_div_2si(sum.get(), sum.get(), digit_bits, MPFR_RNDN);
    mpfr_add_si(sum.get(), sum.get(), digits[k], MPFR_RNDN);
  }
  return sum;
}

std::string BigFloat::save() const {
  return fmt::format("{} {}", bits(), print(get(), 16, 0, '@'));
}

BigFloat BigFloat::restore(const std::string& saved) {
  const std::size_t space = saved.find(' ');
  BigFloat value(Decimal::parse(saved.substr(0, space)).to_integer());
  if (mpfr_set_str(value.get(), saved.c_str() + space + 1, 16, MPFR_RNDN) != 0) {
    fail("damaged data: a saved number cannot be read");
  }
  return value;
}

BigFloat operator+(const BigFloat& a, const BigFloat& b) { return combine(a, b, mpfr_add); }
BigFloat operator-(const BigFloat& a, const BigFloat& b) { return combine(a, b, mpfr_sub); }
BigFloat operator*(const BigFloat& a, const BigFloat& b) { return combine(a, b, mpfr_mul); }
BigFloat operator/(const BigFloat& a, const BigFloat& b) { return combine(a, b, mpfr_div); }

std::int64_t bits_to_hold(const Decimal& a, const Decimal& b) {
  const std::size_t digits = std::max(a.text().size(), b.text().size());
  return static_cast<std::int64_t>(static_cast<double>(digits) * bits_per_digit) + 128;
}

Wide difference(const Decimal& a, const Decimal& b) {
  if (a == b) return {};
  const std::int64_t bits = bits_to_hold(a, b);
  return (BigFloat(a, bits) - BigFloat(b, bits)).to_wide();
}

Decimal midpoint(const Decimal& a, const Decimal& b) {
  const std::int64_t bits = bits_to_hold(a, b);
  const BigFloat half = (BigFloat(a, 2 * bits) + BigFloat(b, 2 * bits)) * BigFloat(Wide(0.5), bits);
  return half.to_decimal(bits * 3 / 10);
}

Decimal move_towards(const Decimal& a, const Decimal& b, Wide t) {
  const Wide step = t * difference(b, a);
  if (step.is_zero()) return a;
  const std::int64_t bits =
      std::max<std::int64_t>(a.to_wide().exponent() - step.exponent(), 0) + 72;
  const auto digits = static_cast<std::int64_t>(static_cast<double>(bits) / bits_per_digit);
  return (BigFloat(a, bits) + BigFloat(step, bits)).to_decimal(digits);
}

Decimal to_decimal(Wide value, std::int64_t digits) {
  return BigFloat(value, 53).to_decimal(digits);
}

Wide Decimal::to_wide() const { return BigFloat(*this, 53).to_wide(); }

}  // namespace fractalfarm
