#pragma once

#include <array>
#include <memory>

#include "core/big_complex.hpp"
#include "core/buffer.hpp"
#include "core/partner.hpp"
#include "escape/long_product.hpp"
#include "escape/power_map.hpp"

namespace fractalfarm {

/// A point that is iterated in fixed point by the kernels of long_product.hpp. They find only the
/// upper half of each product, so they are several times as fast as MPFR up to `highest_bits`.
class FixedOrbit {
 public:
  static constexpr std::int64_t highest_bits = 100'000;

  /// z^power and c must be below 2 to this power, so that their whole parts fit in a digit.
  static constexpr std::int64_t highest_exponent = 20;

  /// No step may ask for more than `most_bits`, which may not exceed `highest_bits`. Neither the
  /// target nor the threads change any result.
  FixedOrbit(PowerMap map, const BigComplex& c, std::int64_t most_bits, Isa isa, int threads);

  void set(const BigComplex& z);
  [[nodiscard]] BigComplex exact() const;
  [[nodiscard]] WideComplex rounded() const;

  /// The step errs by less than 2^-bits times the larger of 1 and |z|^power.
  void step(std::int64_t bits);

  /// A value has many forms in digits, and the next steps depend on which it has.
  [[nodiscard]] std::vector<std::int32_t> digits() const;
  void restore(const std::vector<std::int32_t>& digits);

 private:
  /// The digits of a complex number, each part after a block of zeros.
  struct Number {
    explicit Number(int count) : stride(digit_block + count), digits(std::size_t{2} * stride, 0) {}
    DigitPair parts() { return {&digits[digit_block], &digits[stride + digit_block]}; }

    int stride;
    Buffer<std::int32_t> digits;
  };

  struct ColumnStore {
    explicit ColumnStore(int count)
        : stride((count + digit_block) / 2), sums(std::size_t{4} * stride, 0) {}
    std::int64_t* array(std::size_t k) { return &sums[k * stride]; }
    ColumnPair parts() { return {{array(0), array(1)}, {array(2), array(3)}}; }

    int stride;
    Buffer<std::int64_t> sums;
  };

  [[nodiscard]] int count_for(std::int64_t bits) const;
  void put(const BigComplex& value, Number& number) const;
  void set_count(int count);
  void multiply_by(Number& factor, bool ends_step);

  PowerMap map_;
  Isa isa_;
  int digit_bits_;
  int most_count_;
  int count_;  ///< of the digits in use; the others are 0
  Number z_, base_, scratch_;
  ColumnStore product_, c_, zero_;
  std::unique_ptr<Partner> partner_;
};

}  // namespace fractalfarm
