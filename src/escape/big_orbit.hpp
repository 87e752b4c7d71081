#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/big_float.hpp"
#include "escape/fixed_orbit.hpp"

namespace fractalfarm {

/// A point that is iterated in long numbers, at a precision that may change from step to step. It
/// is in fixed point wherever that can hold it, and otherwise in MPFR.
class BigOrbit {
 public:
  /// The point in the one form or in the other.
  struct Saved {
    std::vector<std::string> floats;
    FixedOrbit::State fixed{};

    template <class Self, class Visit>
    static void fields(Self& self, Visit& visit) {
      visit(self.floats, self.fixed);
    }
  };

  /// No step may ask for more than `most_bits`. Long numbers keep two of the `threads` busy.
  /// Neither they nor the target change any result.
  BigOrbit(PowerMap map, const DecimalComplex& start, const DecimalComplex& c,
           std::int64_t most_bits, Isa isa, int threads);

  /// Neither |z|^power nor |c| may reach 2^(top + 1). The step errs by about 2^(top - bits).
  void step(std::int64_t top, std::int64_t bits);

  [[nodiscard]] WideComplex rounded() const { return is_fixed_ ? fixed_->rounded() : z_.rounded(); }

  /// |z|^2 - radius^2, without the cancellation of doubles.
  [[nodiscard]] Wide margin(double radius) const;

  [[nodiscard]] Saved save() const;
  void restore(const Saved& saved);

 private:
  void set_precision(std::int64_t bits);

  PowerMap::BigStep step_;
  BigComplex exact_c_;
  BigComplex z_;
  BigComplex c_;
  std::int64_t bits_ = 0;
  std::unique_ptr<FixedOrbit> fixed_;  ///< null if c does not suit fixed point
  bool is_fixed_ = false;
};

}  // namespace fractalfarm
