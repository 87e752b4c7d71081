#include "escape/fixed_orbit.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// The columns that a product leaves out come to less than `count` units of its last digit but one.
/// These bits cover that for 2^9 digits, and its growth through a power of up to 2^6.
constexpr int guard_bits = 15;

/// From this many digits on, two threads share a product. Below it, passing the numbers between the
/// cores costs as much as it saves.
int least_count_to_share(Isa isa) { return isa == Isa::avx512 ? most_digits : 208; }

constexpr int count_for(std::int64_t bits) {
  const int count = static_cast<int>(bits + guard_bits) / digit_bits + 3;
  return (count + digit_block - 1) / digit_block * digit_block;
}

static_assert(count_for(FixedOrbit::highest_bits) <= most_digits);

}  // namespace

FixedOrbit::FixedOrbit(PowerMap map, const BigComplex& c, std::int64_t most_bits, Isa isa,
                       int threads)
    : map_(map),
      isa_(isa),
      most_count_(count_for(most_bits)),
      count_(most_count_),
      z_(most_count_),
      base_(most_count_),
      columns_(most_count_),
      c_(most_count_),
      zero_(most_count_) {
  put(digits_of(c), c_);
  if (threads > 1 && most_count_ >= least_count_to_share(isa))
    partner_ = std::make_unique<Partner>();
}

std::vector<std::int32_t> FixedOrbit::digits_of(const BigComplex& value) const {
  std::vector<std::int32_t> digits(std::size_t{2} * most_count_);
  value.x.to_digits(digit_bits, std::span(digits).first(most_count_));
  value.y.to_digits(digit_bits, std::span(digits).last(most_count_));
  return digits;
}

void FixedOrbit::put(const std::vector<std::int32_t>& digits, Number& number) const {
  const DigitParts parts = number.parts();
  for (int k = 0; k < most_count_; ++k) {
    parts.x[k] = digits[k];
    parts.y[k] = digits[most_count_ + k];
    parts.sum[k] = parts.x[k] + parts.y[k];
  }
}

void FixedOrbit::set(const BigComplex& z) { restore(digits_of(z)); }

BigComplex FixedOrbit::exact() const {
  const std::vector<std::int32_t> both = digits();
  return {BigFloat::from_digits(digit_bits, std::span(both).first(most_count_)),
          BigFloat::from_digits(digit_bits, std::span(both).last(most_count_))};
}

WideComplex FixedOrbit::rounded() const {
  const double* x = z_.part(0);
  const double* y = z_.part(1);
  int first = 0;
  while (first < count_ && x[first] == 0 && y[first] == 0) ++first;
  // The first digit that is not 0 outweighs the rest, so four hold more than a double's bits. Each
  // pair of them is exact, and adding 0 gives every zero the same sign.
  const double unit = power_of_two(-digit_bits);
  const auto value = [unit](const double* digits) {
    return (digits[0] + unit * digits[1]) + unit * unit * (digits[2] + unit * digits[3]) + 0.0;
  };
  const Point z{value(x + first), value(y + first)};
  const std::int64_t exponent = -std::int64_t{first} * digit_bits;
  if (exponent > -190) return WideComplex(power_of_two(exponent) * z);
  return make_complex({z.x, exponent}, {z.y, exponent});
}

void FixedOrbit::set_count(int count) {
  const DigitParts z = z_.parts();
  for (double* part : {z.x, z.y, z.sum})
    std::fill(part + std::min(count, count_), part + count_, 0);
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
  const DigitParts columns = columns_.parts();
  LongProduct upper{
      z_.parts(), factor.parts(), ends_step && map_.conjugate, (ends_step ? c_ : zero_).parts(), 0,
      count_,     columns};
  if (partner_ && count_ >= least_count_to_share(isa_)) {
    // The work grows with the square of the columns, and the partner has to fetch its numbers.
    LongProduct lower = upper;
    lower.begin = upper.end =
        (count_ * 3 / 4 + digit_block) / (2 * digit_block) * (2 * digit_block);
    partner_->run([&] { multiply_long(isa_, upper); }, [&] { multiply_long(isa_, lower); });
  } else {
    multiply_long(isa_, upper);
  }
  for (double* part : {columns.x, columns.y}) std::fill_n(part + count_, 2, 0);
  carry_long(isa_, {columns, count_, z_.parts()});
}

std::vector<std::int32_t> FixedOrbit::digits() const {
  std::vector<std::int32_t> both(z_.part(0), z_.part(0) + most_count_);
  both.insert(both.end(), z_.part(1), z_.part(1) + most_count_);
  return both;
}

void FixedOrbit::restore(const std::vector<std::int32_t>& digits) {
  if (std::ssize(digits) != std::int64_t{2} * most_count_)
    fail("a stored reference orbit has another precision");
  put(digits, z_);
  count_ = most_count_;
}

}  // namespace fractalfarm
