#pragma once

// A cohort's plan for a hybrid; power_planner.hpp describes the scheme. Each operation of a line
// becomes an instruction whose coefficients come from the reference. Capitals are the reference's
// values, and z and s a lane's offsets from them.

#include "escape/deep/power_planner.hpp"
#include "escape/plain/lanes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct Instruction {
  enum class Kind : std::uint8_t {
    fold_x,  ///< x <- max(p, gap - p) for p = sign x. With gap = -2|X|, that is |X + x| - |X|.
    fold_y,
    turn,        ///< z <- a z
    store,       ///< s <- z
    square,      ///< z <- (factor + weight z) z
    square_add,  ///< the same, plus c_step c
    multiply,    ///< z <- factor z + (other + weight z) s
    linear,      ///< z <- a z + b c
  };

  Kind kind = Kind::store;
  double sign = 1;
  double gap = 0;
  double weight = 0;
  double c_step = 0;
  Point factor{};
  Point other{};
  Matrix a{};
  Matrix b{};
};

/// Runs the instructions on every lane. Returns the squared length of the largest offset.
double run_instructions(Isa isa, const std::vector<Instruction>& instructions, Lanes& lanes);

class HybridPlanner {
 public:
  using Position = PositionOn<HybridPath>;

  /// A pixel's offset changes c by `c_step` for each unit, and by at most `c_bound`. That is at
  /// most `c_in_view` in the measure of the BLAs.
  HybridPlanner(const Formula& formula, Wide c_step, Wide c_bound, Wide c_in_view,
                BlaBudget bla_budget);

  /// As for PowerPlanner.
  [[nodiscard]] static std::int64_t scale_for(Wide size);
  bool plan(Position& position, Wide bound, double& bla_error);

  [[nodiscard]] const std::vector<Instruction>& instructions() const { return instructions_; }

  PlanLimits limits;

 private:
  /// A value within a line. Lines are homogeneous, so one power of two for each degree brings the
  /// reference and the offsets into the range of doubles.
  struct Value {
    Point reference;
    double size;   ///< of the reference
    double bound;  ///< on the offsets, as the lanes hold them
    int degree;
  };

  Wide add_bla(Position& position, Wide bound, const HybridBla& bla);
  Wide add_line(Position& position, Wide bound);
  void add_fold(const Line::Operation& fold, double part, bool is_negative, Value& value);
  void add_turn(const Matrix& matrix);
  void add_constant(double factor, double c_step);

  const Formula& formula_;
  Wide c_step_;
  Wide c_bound_;
  Wide c_in_view_;
  double safe_radius_;
  BlaBudget bla_budget_;
  std::vector<Instruction> instructions_;
};

}  // namespace fractalfarm
