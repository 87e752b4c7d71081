#pragma once

#include <optional>
#include <string>
#include <vector>

#include "escape/formula/formula.hpp"
#include "escape/long/big_line.hpp"
#include "escape/long/fixed_orbit.hpp"

namespace fractalfarm {

/// A point that is iterated in long numbers, at a precision that may change from step to step. It
/// is in fixed point wherever that can hold it, and otherwise in MPFR.
class BigOrbit {
 public:
  /// The point in the one form or in the other.
  struct Saved {
    std::vector<std::string> floats;
    FixedOrbit::State fixed{};

    static auto fields(auto& self) { return std::tie(self.floats, self.fixed); }
  };

  /// No step may ask for more than `most_bits`. Long numbers keep two of the `threads` busy.
  /// Neither they nor the target change any result.
  BigOrbit(const Formula& formula, const DecimalComplex& start, const DecimalComplex& c,
           std::int64_t most_bits, Isa isa, int threads);

  /// Neither |z|^power nor |c| may reach 2^(top + 1). The step errs by about 2^(top - bits).
  void step(int phase, std::int64_t top, std::int64_t bits, const BigLine::FoldWatcher& watch);

  [[nodiscard]] const std::vector<Line>& lines() const { return lines_; }
  [[nodiscard]] const BigComplex& c() const { return exact_c_; }

  [[nodiscard]] WideComplex rounded() const {
    return is_fixed_ ? fixed_->rounded() : floating_.z().rounded();
  }

  /// |z|^2 - radius^2, without the cancellation of doubles.
  [[nodiscard]] Wide margin(double radius) const;

  [[nodiscard]] Saved save() const;
  void restore(const Saved& saved);

 private:
  std::vector<Line> lines_;
  BigComplex exact_c_;
  BigLine floating_;
  std::optional<BigComplex> rounded_c_;  ///< which a power adds in its place

  std::unique_ptr<FixedOrbit> fixed_;  ///< null unless it is a power, and c suits fixed point
  bool is_fixed_ = false;
};

}  // namespace fractalfarm
