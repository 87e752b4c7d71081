#pragma once

#include <memory>

#include "core/big_complex.hpp"
#include "core/buffer.hpp"
#include "core/partner.hpp"
#include "escape/long_product.hpp"
#include "escape/power_map.hpp"

namespace fractalfarm {

/// A point that is iterated in fixed point by the kernels of long_product.hpp. They find only the
/// upper half of each product, so they are faster than MPFR up to `highest_bits`.
class FixedOrbit {
 public:
  static constexpr std::int64_t highest_bits = 10'000;

  /// z^power and c must be below 2 to this power, so that their whole parts fit in a digit.
  static constexpr std::int64_t highest_exponent = 16;

  /// No step may ask for more than `most_bits`, which may not exceed `highest_bits`. Neither the
  /// target nor the threads change any result.
  FixedOrbit(PowerMap map, const BigComplex& c, std::int64_t most_bits, Isa isa, int threads);

  void set(const BigComplex& z);
  [[nodiscard]] BigComplex exact() const;
  [[nodiscard]] WideComplex rounded() const;

  /// The step errs by less than 2^-bits times the larger of 1 and |z|^power.
  void step(std::int64_t bits);

  /// Those of x, then those of y. A value has many such forms, and the next steps depend on which
  /// it has.
  [[nodiscard]] std::vector<std::int32_t> digits() const;
  void restore(const std::vector<std::int32_t>& digits);

 private:
  /// The digits of a complex number, with zeros around each part.
  struct Number {
    explicit Number(int count) : stride(count + 2 * digit_margin), digits(3 * stride, 0) {}

    [[nodiscard]] const double* part(std::size_t k) const {
      return &digits[k * stride + digit_margin];
    }
    DigitParts parts() {
      double* x = &digits[digit_margin];
      return {x, x + stride, x + 2 * stride};
    }

    std::size_t stride;
    Buffer<double> digits;
  };

  [[nodiscard]] std::vector<std::int32_t> digits_of(const BigComplex& value) const;
  void put(const std::vector<std::int32_t>& digits, Number& number) const;
  void set_count(int count);
  void multiply_by(Number& factor, bool ends_step);

  PowerMap map_;
  Isa isa_;
  int most_count_;
  int count_;  ///< of the digits in use; the others are 0
  Number z_, base_, columns_, c_, zero_;
  std::unique_ptr<Partner> partner_;
};

}  // namespace fractalfarm
