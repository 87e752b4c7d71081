#pragma once

#include <vector>

#include "core/view.hpp"
#include "escape/bla_table.hpp"
#include "escape/hybrid_path.hpp"

namespace fractalfarm {

/// Everything that perturbation needs around one centre. It is immutable, so threads share it.
class Reference {
 public:
  /// An orbit, and the table that jumps along it.
  struct OrbitWithBlas {
    OrbitWithBlas(const Formula& formula, ReferenceOrbit given, int threads)
        : orbit(std::move(given)), blas(formula, orbit, threads) {}

    ReferenceOrbit orbit;
    BlaTable blas;
  };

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
  [[nodiscard]] const OrbitWithBlas& critical() const { return critical_; }

  /// Empty unless it is a Julia set's.
  [[nodiscard]] const OrbitWithBlas& own_start() const { return start_; }

  /// The orbit on which pixels begin.
  [[nodiscard]] const OrbitWithBlas& start() const {
    return formula_.is_mandelbrot() ? critical_ : start_;
  }

  /// A hybrid has these in place of the orbits above: one from 0 for each phase, and then a Julia
  /// set's own.
  [[nodiscard]] const std::vector<HybridPath>& hybrid_paths() const { return hybrid_paths_; }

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
  void adopt_hybrid(std::vector<HybridOrbit> orbits);

  Formula formula_;
  DecimalComplex center_;
  Matrix orientation_;
  double stretch_;
  double tolerance_;
  double critical_gain_ = 1;
  OrbitWithBlas critical_;
  OrbitWithBlas start_;
  std::vector<CloseReturn> returns_;
  std::vector<HybridPath> hybrid_paths_;
};

}  // namespace fractalfarm
