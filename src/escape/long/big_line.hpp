#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/numbers/big_complex.hpp"
#include "core/system/partner.hpp"
#include "escape/formula/hybrid.hpp"
#include "escape/long/big_multiplier.hpp"

namespace fractalfarm {

/// A point that takes lines in MPFR, perhaps with *tangents*: its derivatives along
/// some directions. No step allocates.
class BigLine {
 public:
  /// Hears of operation k, a fold, before it acts on w.
  using FoldWatcher = std::function<void(int k, const BigComplex& w)>;

  /// Long numbers keep two of the `threads` busy, which changes no result.
  BigLine(BigComplex start, int threads, std::vector<BigComplex> tangents = {},
          Isa isa = choose_isa("auto"));

  [[nodiscard]] const BigComplex& z() const { return now_.z; }
  [[nodiscard]] std::vector<BigComplex>& tangents() { return now_.tangents; }

  /// Takes the point with all its bits. A step must set a precision first.
  void set(const BigComplex& z) {
    now_.z = z;
    bits_ = 0;
  }

  /// Rounds z. The tangents keep the precision that they came with.
  void set_precision(std::int64_t bits);

  void step(const Line& line, const BigComplex& c, const FoldWatcher& watch = {});

 private:
  struct Value {
    BigComplex z;
    std::vector<BigComplex> tangents;
  };

  template <class Own, class Offered>
  void share(const Own& own, const Offered& offered);
  /// `result` is neither of the factors, and `term` has its precision.
  void multiply_into(BigComplex& result, const BigComplex& a, const BigComplex& b, BigFloat& term);
  [[nodiscard]] bool is_long() const { return term_.bits() >= BigMultiplier::least_bits; }
  void store();
  void negate(BigFloat BigComplex::*part);
  void square();
  void multiply_by_stored();
  void turn(Point factor);

  Value now_;
  Value stored_;
  int threads_;
  std::int64_t bits_ = 0;
  BigComplex product_;  ///< scratch at the precision of z
  BigFloat term_, other_term_;
  BigComplex short_factor_, short_product_, short_other_;  ///< scratch at that of the tangents
  BigFloat short_term_;
  BigComplex turn_;
  std::unique_ptr<Partner> partner_;
  BigMultiplier multiplier_, short_multiplier_;
};

}  // namespace fractalfarm
