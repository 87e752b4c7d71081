#pragma once

#include <map>
#include <memory>

#include "core/numbers/big_complex.hpp"
#include "escape/long/fourier.hpp"

namespace fractalfarm {

/// Multiplies very long complex numbers by one Fourier transform.
class BigMultiplier {
 public:
  /// Below this precision MPFR is faster.
  static constexpr std::int64_t least_bits = 6000;

  /// Neither the target nor the threads change any result.
  BigMultiplier(Isa isa, int threads) : isa_(isa), threads_(threads) {}

  /// The result may be one of the factors. With p bits, it errs by under 2^(1 - p) |a b|. A square
  /// is faster if `a` and `b` are one object.
  void multiply(BigComplex& result, const BigComplex& a, const BigComplex& b);

  /// How many products had to be found twice.
  [[nodiscard]] std::int64_t doubtful() const { return doubtful_; }

 private:
  using Limbs = std::vector<mp_limb_t>;

  struct Parts {
    Limbs x;
    Limbs y;
  };

  Isa isa_;
  int threads_;
  Parts a_, b_, product_;
  std::map<FourierPlan::Shape, FourierPlan> plans_;
  Buffer<FourierPlan::Group> scratch_;
  std::unique_ptr<Partner> partner_;
  std::int64_t doubtful_ = 0;
};

}  // namespace fractalfarm
