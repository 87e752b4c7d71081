#pragma once

#include "escape/bla/bla_table.hpp"
#include "escape/formula/formula.hpp"

namespace fractalfarm {

/// A BLA of a hybrid: z <- a z + b c, with real matrices. docs/accuracy.md derives its bounds. In
/// them c is measured in the pixels of the reference's view, so that a stretch does not loosen
/// them.
struct HybridBla {
  /// A sum that grows with the lengths of the offsets z and c.
  struct Bound {
    Wide per_z;
    Wide per_c;

    [[nodiscard]] Wide at(Wide z, Wide c) const { return per_z * z + per_c * c; }
  };

  std::int64_t length = 0;
  WideMatrix a;
  WideMatrix b;
  Bound growth;  ///< the length of z afterwards
  Bound load;    ///< the relative error
  Bound folds;   ///< below 1, every fold finds the sign that the reference has
};

class Shadowing;

struct HybridSteps {
  using Bla = HybridBla;
  static constexpr std::int64_t shortest = 8;

  const Formula* formula;
  const ReferenceOrbit* orbit;
  Matrix orientation;  ///< of the reference's view
  double orientation_norm = orientation.norm();
  Shadowing* shadowing = nullptr;  ///< which hears of each step

  [[nodiscard]] Bla of_step(std::int64_t index, const WideComplex& point) const;
  [[nodiscard]] Bla along(std::int64_t index, std::span<const WideComplex> points) const;
  [[nodiscard]] Bla joined(const Bla& first, const Bla& next) const;
};

using HybridBlas = BlaTable<HybridSteps>;
using HybridPath = HybridBlas::Reader;

/// How the orbits of a view follow a hybrid's reference orbit, until they part from it.
class Shadowing {
 public:
  struct Shadow {
    Wide gain = 1;  ///< the change of Z_1 that errors of size 1 in each step come to at most
    /// The most by which the spread differs between directions, where errors count.
    double skew = 1;
  };

  explicit Shadowing(const HybridSteps& steps);

  /// Takes the steps in their order, and ignores those that it has had.
  void add(std::int64_t index, const WideComplex& point, const HybridBla& step);

  /// For a view of this orientation, whose orbits start up to `reach` from this one: in c for a
  /// Mandelbrot set, and otherwise in their first point that is not 0.
  [[nodiscard]] Shadow shadow(Wide reach, const Matrix& orientation) const;

 private:
  /// The state at each step at which the load of a view's orbits has doubled.
  struct Milestone {
    Wide load;  ///< for each unit of reach
    Wide gain;
    Matrix shape;  ///< the derivative by the view's offsets, at any scale
  };

  WideMatrix view_;
  WideMatrix by_first_{Matrix()};
  WideMatrix by_view_{Matrix()};
  std::int64_t next_index_ = 1;
  std::vector<Milestone> milestones_{{{}, 1, {}}};  ///< the last is the present state
};

}  // namespace fractalfarm
