#pragma once

#include <deque>
#include <vector>

#include "core/numbers/view.hpp"
#include "escape/bla/hybrid_bla.hpp"
#include "escape/bla/power_path.hpp"

namespace fractalfarm {

/// Everything that perturbation needs around one centre. It is immutable, so threads share it.
class Reference {
 public:
  /// A close return of the orbit to 0, which may belong to a minibrot of that period.
  struct CloseReturn {
    std::int64_t period;
    Bla cycle;          ///< from Z_1 to Z_period
    WideComplex point;  ///< Z_period
  };

  /// `view` is the one that the orbits were built for.
  Reference(Formula formula, const View& view, ReferenceOrbits orbits, int threads = 1);
  Reference(const Reference&) = delete;
  Reference& operator=(const Reference&) = delete;

  [[nodiscard]] const DecimalComplex& center() const { return center_; }
  [[nodiscard]] const Formula& formula() const { return formula_; }
  [[nodiscard]] const ReferenceOrbits& orbits() const { return orbits_; }

  // The tables of the orbits, in their order, as the formula is a power or a hybrid.
  [[nodiscard]] const std::deque<PowerBlas>& power_blas() const { return power_blas_; }
  [[nodiscard]] const std::deque<HybridBlas>& hybrid_blas() const { return hybrid_blas_; }

  /// Of the view that it was built for.
  [[nodiscard]] const Matrix& orientation() const { return orientation_; }

  /// Of all its orbits together.
  [[nodiscard]] std::int64_t steps() const;

  [[nodiscard]] const std::vector<CloseReturn>& returns() const { return returns_; }

  /// A relative error of an offset that takes up a 32nd of the farthest pixel's budget.
  [[nodiscard]] double tolerance() const { return tolerance_; }

  /// The view's spacing over its finest spacing.
  [[nodiscard]] double stretch() const { return stretch_; }

  /// The most that it takes.
  [[nodiscard]] double memory_bytes() const;

  /// See CriticalGain.
  [[nodiscard]] double critical_gain() const { return critical_gain_; }

 private:
  void measure_critical_gain();
  void find_returns();

  Formula formula_;
  DecimalComplex center_;
  Matrix orientation_;
  double stretch_;
  double tolerance_;
  double critical_gain_ = 1;
  ReferenceOrbits orbits_;
  std::deque<PowerBlas> power_blas_;
  std::deque<HybridBlas> hybrid_blas_;
  std::deque<Shadowing> shadowings_;
  std::vector<CloseReturn> returns_;
};

}  // namespace fractalfarm
