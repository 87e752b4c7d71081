#pragma once

// A cohort is a set of pixels at the same index of a reference orbit. Scalar code plans their next
// steps once, from a bound on their offsets, and the vector kernels replay the plan with no tests
// and no gathers. Lanes hold offsets in units of 2^scale, so only the plan needs wide exponents.

#include <variant>
#include <vector>

#include "escape/bla/deep_bounds.hpp"
#include "escape/measures/cohort_meter.hpp"

namespace fractalfarm {

// In the operations, z is a lane's offset from the reference, and c its pixel's offset in the view.

/// z <- a z + b c: a BLA, or a change of scale.
struct LinearOperation {
  Matrix a;
  Matrix b;
};

/// z <- z (... + x (k_2 + x k_1)) for x = load z, with `degree` of the plan's coefficients: the
/// series of a BLA.
struct SeriesOperation {
  double load = 0;
  std::size_t first_coefficient = 0;
  int degree = 0;
};

/// z <- (2Z + z) z + c_step c, once for each of `count` of the plan's coefficients 2Z.
struct SquareSteps {
  double c_step = 0;
  std::size_t first_coefficient = 0;
  int count = 0;
};

/// z <- z (k_1 + z (k_2 + ...)) + c_step c, with `degree` of the plan's coefficients.
struct PolynomialStep {
  double c_step = 0;
  std::size_t first_coefficient = 0;
  int degree = 0;
};

using Operation = std::variant<LinearOperation, SeriesOperation, SquareSteps, PolynomialStep>;

struct CohortPlan {
  std::vector<Operation> operations;
  std::vector<Point> coefficients;  ///< highest degree first
  bool conjugate = false;           ///< whether steps conjugate before they add c
};

/// Where a cohort stands.
template <class Path>
struct PositionOn {
  Path* path = nullptr;
  std::int64_t index = 0;
  std::int64_t scale = 0;
};

using Position = PositionOn<PowerPath>;

class PowerPlanner {
 public:
  /// What else matters about a cohort.
  struct Traits {
    std::size_t lanes = 0;
    bool is_shallow =
        true;  ///< whether its first step after rebasing may leave it past the tolerance
  };

  /// No lane's offset is longer than `radius` pixels.
  PowerPlanner(const Formula& formula, Wide spacing, double radius, BlaBudget bla_budget);

  /// The scale at which offsets of about this size are held. It is 0 wherever doubles will do.
  [[nodiscard]] std::int64_t scale_for(Wide size) const;

  /// Plans at least one step for offsets up to `bound`, and moves `position` past the plan. Returns
  /// whether some lane may then have to escape or rebase; if not, the plan merely grew long.
  /// `bla_error` is what the cohort has spent of the BLA budget, and grows with each BLA.
  bool plan(Position& position, Wide bound, Traits traits, double& bla_error);

  [[nodiscard]] const CohortPlan& cohort_plan() const { return plan_; }

  PlanLimits limits;

 private:
  /// A BLA that was made to measure. Cohorts take the same stretches again and again.
  struct Joined {
    const PowerPath* path = nullptr;
    std::int64_t first = 0;
    Bla bla;
  };

  const Bla& join(const Position& position, std::int64_t end);
  [[nodiscard]] bool is_safe(Wide reference_size, Wide bound) const;
  void limit_blas(double bla_error);
  [[nodiscard]] bool holds(Load load) const;
  const Bla* find_bla(const Position& position, Wide bound);
  bool may_find_bla(const Position& position, double reference_size, double bound);
  void add_rescale(Position& position, Wide bound);
  Wide add_bla(Position& position, Wide bound, const Bla& bla, double& bla_error);
  Wide add_squares(Position& position, Wide bound);
  Wide add_polynomial(Position& position, Wide bound);

  const Formula& formula_;
  Wide c_step_;   ///< the change of c for each pixel of offset
  Wide c_bound_;  ///< the largest change of c
  double safe_radius_;
  BlaBudget bla_budget_;
  double most_error_ = 0;  ///< of the next BLA
  double series_weight_ = 1;
  bool joins_ = false;           ///< whether BLAs are made to measure, and not taken from the table
  std::int64_t next_join_ = 0;   ///< no such BLA is sought before this index
  std::int64_t last_index_ = 0;  ///< that the plan may reach
  std::vector<Joined> joined_;
  CohortPlan plan_;
};

}  // namespace fractalfarm
