#pragma once

#include <memory>

#include "core/numbers/big_complex.hpp"
#include "escape/formula/power_map.hpp"
#include "escape/long/orbit_tail.hpp"

namespace fractalfarm {

/// A point that is iterated in fixed point by the kernels of long_product.hpp, which find only the
/// upper half of each product. A long orbit of power 2 is split into a head and an OrbitTail.
class FixedOrbit {
 public:
  /// Above this, the Fourier transform of BigMultiplier wins.
  static constexpr std::int64_t highest_bits = 10'000;

  /// z^power and c must be below 2 to this power, so that their whole parts fit in a digit.
  static constexpr std::int64_t highest_exponent = 16;

  /// A value has many forms in digits, and the next steps depend on which it has.
  struct State {
    std::vector<std::int32_t> digits;  ///< those of x, then those of y
    std::vector<std::int32_t> tail{};  ///< likewise; empty unless it is split
    std::int32_t head_count = 0;
    double tail_growth = 0;

    bool operator==(const State&) const = default;

    static auto fields(auto& self) {
      return std::tie(self.digits, self.tail, self.head_count, self.tail_growth);
    }
  };

  /// No step may ask for more than `most_bits`, which may not exceed `highest_bits`. Neither the
  /// target nor the threads change any result.
  FixedOrbit(PowerMap map, const BigComplex& c, std::int64_t most_bits, Isa isa, int threads);

  void set(const BigComplex& z) { restore({digits_of(z)}); }
  [[nodiscard]] BigComplex exact() const;
  [[nodiscard]] const WideComplex& rounded() const { return rounded_; }

  /// The step errs by less than 2^-bits times the larger of 1 and |z|^power.
  void step(std::int64_t bits);

  [[nodiscard]] State save() const;
  void restore(const State& state);

 private:
  [[nodiscard]] std::vector<std::int32_t> digits_of(const BigComplex& value) const;
  [[nodiscard]] std::vector<std::int32_t> digits_of(const double* x, const double* y) const;
  void put(const std::vector<std::int32_t>& digits, DigitParts parts) const;
  void round();

  void step_whole(int count);
  void multiply_by(LongNumber& factor, bool ends_step);

  void step_head(int count);
  void split(int head_count);
  void join();

  PowerMap map_;
  Isa isa_;
  int most_count_;
  int count_;  ///< of the digits of z_ in use; the others are 0
  LongNumber z_, base_, columns_, c_, zero_;
  WideComplex rounded_;
  std::unique_ptr<Partner> partner_;  ///< for higher powers

  std::unique_ptr<OrbitTail> tail_;  ///< null if the orbit is never split
  bool is_split_ = false;
  double tail_growth_ = 0;  ///< bounds the tail, in units of the most that one step adds to it
};

}  // namespace fractalfarm
