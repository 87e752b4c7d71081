#include "escape/fixed_orbit.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// The columns that a product leaves out come to less than count / 2 units of its third digit from
/// the end. These bits cover that for 2^12 digits, and its growth through a power of up to 2^6.
constexpr int guard_bits = 18;

/// From this many digits on, two threads share a product. Below it, passing the numbers between the
/// cores costs as much as it saves.
constexpr int least_count_to_share = 384;

int digits_for(std::int64_t bits, int digit_bits) {
  const int count = static_cast<int>(bits + guard_bits) / digit_bits + 4;
  return (count + digit_block - 1) / digit_block * digit_block;
}

/// A column is the sum of up to 2 count products of 2^(2 bits - 2), and must stay below 2^63.
int widest_digit(std::int64_t most_bits) {
  int bits = 29;
  while (digits_for(most_bits, bits) >= 1 << (64 - 2 * bits)) --bits;
  return bits;
}

}  // namespace

FixedOrbit::FixedOrbit(PowerMap map, const BigComplex& c, std::int64_t most_bits, Isa isa,
                       int threads)
    : map_(map),
      isa_(isa),
      digit_bits_(widest_digit(most_bits)),
      most_count_(count_for(most_bits)),
      count_(most_count_),
      z_(most_count_),
      base_(most_count_),
      scratch_(most_count_),
      product_(most_count_),
      c_(most_count_),
      zero_(most_count_) {
  put(c, base_);
  const DigitPair digits = base_.parts();
  for (int k = 0; k < most_count_; ++k) {
    c_.array(k % 2)[k / 2] = digits.x[k];
    c_.array(2 + k % 2)[k / 2] = digits.y[k];
  }
  if (threads > 1 && most_count_ >= least_count_to_share) partner_ = std::make_unique<Partner>();
}

int FixedOrbit::count_for(std::int64_t bits) const { return digits_for(bits, digit_bits_); }

void FixedOrbit::put(const BigComplex& value, Number& number) const {
  const DigitPair parts = number.parts();
  value.x.to_digits(digit_bits_, {parts.x, static_cast<std::size_t>(most_count_)});
  value.y.to_digits(digit_bits_, {parts.y, static_cast<std::size_t>(most_count_)});
}

void FixedOrbit::set(const BigComplex& z) {
  count_ = most_count_;
  put(z, z_);
}

BigComplex FixedOrbit::exact() const {
  const std::span digits(z_.digits);
  return {BigFloat::from_digits(digit_bits_, digits.subspan(digit_block, count_)),
          BigFloat::from_digits(digit_bits_, digits.subspan(z_.stride + digit_block, count_))};
}

WideComplex FixedOrbit::rounded() const {
  const std::int32_t* x = &z_.digits[digit_block];
  const std::int32_t* y = x + z_.stride;
  int first = 0;
  while (first < count_ - 4 && (x[first] | y[first]) == 0) ++first;
  // The first digit that is not 0 outweighs the rest, so four hold more than a double's bits.
  const std::int64_t base = std::int64_t{1} << digit_bits_;
  const double unit = power_of_two(std::int64_t{-2} * digit_bits_);
  const auto value = [&](const std::int32_t* digits) {
    const std::int64_t upper = digits[0] * base + digits[1];
    const auto lower = static_cast<double>(digits[2] * base + digits[3]);
    const auto most = static_cast<double>(upper);
    return most + (static_cast<double>(upper - static_cast<std::int64_t>(most)) + lower * unit);
  };
  const Point z{value(x + first), value(y + first)};
  const std::int64_t exponent = -std::int64_t{first + 1} * digit_bits_;
  if (exponent > -200) return WideComplex(power_of_two(exponent) * z);
  return make_complex({z.x, exponent}, {z.y, exponent});
}

void FixedOrbit::set_count(int count) {
  const DigitPair z = z_.parts();
  for (std::int32_t* part : {z.x, z.y}) std::fill(part + std::min(count, count_), part + count_, 0);
  for (std::size_t k = 0; k < 4; ++k) product_.array(k)[count / 2] = 0;
  count_ = count;
}

void FixedOrbit::step(std::int64_t bits) {
  if (const int count = count_for(bits); count != count_) set_count(count);
  const auto power = static_cast<unsigned>(map_.power);
  if (!std::has_single_bit(power)) base_.digits = z_.digits;
  for (unsigned bit = std::bit_floor(power) >> 1; bit != 0; bit >>= 1) {
    const bool is_odd = (power & bit) != 0;
    multiply_by(z_, bit == 1 && !is_odd);
    if (is_odd) multiply_by(base_, bit == 1);
  }
}

void FixedOrbit::multiply_by(Number& factor, bool ends_step) {
  LongProduct upper{z_.parts(), factor.parts(), 0, count_, scratch_.parts().x, product_.parts()};
  if (partner_ && count_ >= least_count_to_share) {
    // The work grows with the square of the columns, and the partner has to fetch its numbers.
    LongProduct lower = upper;
    lower.begin = upper.end = count_ * 3 / 4 / digit_block * digit_block;
    lower.scratch = scratch_.parts().y;
    partner_->run([&] { multiply_long(isa_, upper); }, [&] { multiply_long(isa_, lower); });
  } else {
    multiply_long(isa_, upper);
  }
  carry_long(isa_, {product_.parts(), ends_step && map_.conjugate, (ends_step ? c_ : zero_).parts(),
                    count_, digit_bits_, z_.parts()});
}

std::vector<std::int32_t> FixedOrbit::digits() const {
  return {z_.digits.begin(), z_.digits.end()};
}

void FixedOrbit::restore(const std::vector<std::int32_t>& digits) {
  if (digits.size() != z_.digits.size()) fail("a stored reference orbit has another precision");
  z_.digits.assign(digits.begin(), digits.end());
  count_ = most_count_;
}

}  // namespace fractalfarm
