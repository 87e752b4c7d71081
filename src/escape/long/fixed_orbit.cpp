#include "escape/long/fixed_orbit.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// The columns that a product leaves out come to less than `count` units of its last digit but one.
/// These bits cover that for 2^9 digits, and its growth through a power of up to 2^6.
constexpr int guard_bits = 15;

/// From this many digits on, two threads share a product of a higher power. Below it, passing the
/// numbers between the cores costs as much as it saves.
int least_count_to_share(Isa isa) { return isa == Isa::avx512 ? most_digits : 208; }

/// An orbit of power 2 is split from this many digits on, and stays so down to a block less.
constexpr int least_count_to_split = 64;

/// The columns that a head leaves out are below 2 to this power, in units of the first of them.
constexpr int left_out_bits = 54;

/// A tail that has grown by more than this may no longer fit in its first digit.
constexpr double most_tail_growth = 0x1p140;
static_assert(140 + left_out_bits - digit_block * digit_bits < digit_bits - 2);

/// The work grows with the square of the digits, so this gives each thread about half.
int head_count_for(int count) { return (count * 18 / 25 + 6) / digit_block * digit_block; }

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
  put(digits_of(c), c_.parts());
  if (map.power == 2 && most_count_ >= least_count_to_split) {
    tail_ = std::make_unique<OrbitTail>(c_.parts(), map.conjugate, most_count_, isa, threads);
  } else if (threads > 1 && most_count_ >= least_count_to_share(isa)) {
    partner_ = std::make_unique<Partner>();
  }
}

std::vector<std::int32_t> FixedOrbit::digits_of(const BigComplex& value) const {
  std::vector<std::int32_t> digits(std::size_t{2} * most_count_);
  value.x.to_digits(digit_bits, std::span(digits).first(most_count_));
  value.y.to_digits(digit_bits, std::span(digits).last(most_count_));
  return digits;
}

std::vector<std::int32_t> FixedOrbit::digits_of(const double* x, const double* y) const {
  std::vector<std::int32_t> both(x, x + most_count_);
  both.insert(both.end(), y, y + most_count_);
  return both;
}

void FixedOrbit::put(const std::vector<std::int32_t>& digits, DigitParts parts) const {
  if (std::ssize(digits) != std::int64_t{2} * most_count_) {
    fail("a stored reference orbit has another precision");
  }
  for (int k = 0; k < most_count_; ++k) {
    parts.x[k] = digits[k];
    parts.y[k] = digits[most_count_ + k];
    parts.sum[k] = parts.x[k] + parts.y[k];
  }
}

FixedOrbit::State FixedOrbit::save() const {
  if (!is_split_) return {digits_of(z_.x(), z_.y())};
  const DigitParts tail = tail_->catch_up();
  return {digits_of(z_.x(), z_.y()), digits_of(tail.x, tail.y), count_, tail_growth_};
}

void FixedOrbit::restore(const State& state) {
  put(state.digits, z_.parts());
  is_split_ = tail_ && !state.tail.empty();
  count_ = is_split_ ? std::clamp(state.head_count, digit_block, most_count_) : most_count_;
  tail_growth_ = state.tail_growth;
  if (is_split_) put(state.tail, tail_->start(count_));
  round();
}

BigComplex FixedOrbit::exact() const {
  State state = save();
  for (std::size_t k = 0; k < state.tail.size(); ++k) state.digits[k] += state.tail[k];
  return {BigFloat::from_digits(digit_bits, std::span(state.digits).first(most_count_)),
          BigFloat::from_digits(digit_bits, std::span(state.digits).last(most_count_))};
}

void FixedOrbit::round() {
  const double* x = z_.x();
  const double* y = z_.y();
  int first = 0;
  while (first < count_ && x[first] == 0 && y[first] == 0) ++first;
  // The first digit that is not 0 outweighs the rest, so four hold more than a double's bits. Each
  // pair of them is exact, and adding 0 gives every zero the same sign.
  const auto value = [](const double* digits) {
    constexpr double unit = 1.0 / digit_base;
    return (digits[0] + unit * digits[1]) + unit * unit * (digits[2] + unit * digits[3]) + 0.0;
  };
  const Point z{value(x + first), value(y + first)};
  const std::int64_t exponent = -std::int64_t{first} * digit_bits;
  rounded_ = exponent > -190 ? WideComplex(power_of_two(exponent) * z)
                             : make_complex({z.x, exponent}, {z.y, exponent});
}

void FixedOrbit::step(std::int64_t bits) {
  const int count = count_for(bits);
  const double slope = 2 * abs(rounded_).at_scale();
  const int head_count = head_count_for(count);
  if (is_split_ &&
      (slope * tail_growth_ + 1 > most_tail_growth || count < least_count_to_split - digit_block ||
       std::abs(head_count - count_) > digit_block + count / 32)) {
    join();
  }
  if (!is_split_ && tail_ && count >= least_count_to_split) split(head_count);
  if (!is_split_) return step_whole(count);
  tail_growth_ = slope * tail_growth_ + 1;
  step_head(count);
}

void FixedOrbit::step_whole(int count) {
  z_.parts().clear(count, count_);
  count_ = count;
  const auto power = static_cast<unsigned>(map_.power);
  if (!std::has_single_bit(power)) base_ = z_;
  for (unsigned bit = std::bit_floor(power) >> 1; bit != 0; bit >>= 1) {
    const bool is_odd = (power & bit) != 0;
    multiply_by(z_, bit == 1 && !is_odd);
    if (is_odd) multiply_by(base_, bit == 1);
  }
  round();
}

void FixedOrbit::multiply_by(LongNumber& factor, bool ends_step) {
  const DigitParts addend = (ends_step ? c_ : zero_).parts();
  const bool conjugate = ends_step && map_.conjugate;
  LongProduct upper{z_.parts(), factor.parts(), conjugate, addend, 0, count_, columns_.parts()};
  if (partner_ && count_ >= least_count_to_share(isa_)) {
    // An even number of blocks, so that the first thread writes none of the other's columns.
    LongProduct lower = upper;
    lower.begin = upper.end =
        (count_ * 3 / 4 + digit_block) / (2 * digit_block) * (2 * digit_block);
    partner_->run([&] { multiply_long(isa_, upper); }, [&] { multiply_long(isa_, lower); });
  } else {
    multiply_long(isa_, upper);
  }
  carry_long(isa_, {upper.columns, count_, z_.parts()});
}

void FixedOrbit::step_head(int count) {
  const DigitParts z = z_.parts();
  const DigitParts columns = columns_.parts();
  multiply_long(isa_, {z, z, map_.conjugate, c_.parts(), 0, count_, columns});
  tail_->follow(z, columns, count);
  carry_long(isa_, {columns, count_, z});
  round();
  // Near 0, the head alone no longer gives all the bits of a double.
  const std::int64_t tail_size =
      binary_exponent(tail_growth_) + left_out_bits - std::int64_t{count_} * digit_bits;
  if (abs(rounded_).exponent() < tail_size + 64) join();
}

void FixedOrbit::split(int head_count) {
  const DigitParts z = z_.parts();
  const DigitParts tail = tail_->start(head_count);
  std::copy(z.x + head_count, z.x + most_count_, tail.x + head_count);
  std::copy(z.y + head_count, z.y + most_count_, tail.y + head_count);
  z.clear(head_count, most_count_);
  count_ = head_count;
  tail_growth_ = 1;
  is_split_ = true;
}

void FixedOrbit::join() {
  const DigitParts tail = tail_->catch_up();
  const DigitParts z = z_.parts();
  const DigitParts columns = columns_.parts();
  for (int k = 0; k < most_count_; ++k) {
    columns.x[k] = (z.x[k] + tail.x[k]) / digit_base;
    columns.y[k] = (z.y[k] + tail.y[k]) / digit_base;
  }
  count_ = most_count_;
  carry_long(isa_, {columns, count_, z});
  is_split_ = false;
  round();
}

}  // namespace fractalfarm
