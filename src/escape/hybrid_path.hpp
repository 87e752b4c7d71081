#pragma once

#include "escape/formula.hpp"
#include "escape/orbit.hpp"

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

/// One reference orbit of a hybrid, with its BLAs. It is immutable, so threads share it.
class HybridPath {
 public:
  /// How the orbits of a view follow this one, until they part from it.
  struct Shadow {
    Wide gain = 1;  ///< the change of Z_1 that errors of size 1 in each step come to at most
    double skew =
        1;  ///< the most by which the spread differs between directions, where errors count
  };

  /// `orientation` is that of the reference's view. The formula must outlive the path.
  HybridPath(const Formula& formula, HybridOrbit orbit, const Matrix& orientation);

  [[nodiscard]] const HybridOrbit& orbit() const { return orbit_; }
  [[nodiscard]] const WideComplex& point(std::int64_t index) const { return orbit_.points[index]; }
  [[nodiscard]] int phase_at(std::int64_t index) const {
    return static_cast<int>((orbit_.phase + index) % formula_->phases());
  }

  /// The part of w that operation k, a fold, acts on in the step from `index`. Doubles have given w
  /// in units of 2^exponent; where they cannot be trusted, the long numbers' value is taken.
  [[nodiscard]] Wide part_to_fold(std::int64_t index, int k, Point w, std::int64_t exponent) const;

  /// The longest BLA from `index` that `holds`, or null. A BLA holds only if its first half does.
  template <class Holds>
  [[nodiscard]] const HybridBla* longest(std::int64_t index, Holds holds) const {
    if (index < 1 || (index - 1) % shortest != 0) return nullptr;
    const HybridBla* found = nullptr;
    std::int64_t place = (index - 1) / shortest;
    for (const std::vector<HybridBla>& level : levels_) {
      if (place >= std::ssize(level) || !holds(level[place])) break;
      found = &level[place];
      if (place % 2 != 0) break;
      place /= 2;
    }
    return found;
  }

  /// For a view of this orientation, whose orbits start up to `reach` from this one: in c for a
  /// Mandelbrot set, and otherwise in their first point that is not 0.
  [[nodiscard]] Shadow shadow(Wide reach, const Matrix& orientation) const;

 private:
  static constexpr std::int64_t shortest = 8;

  /// The state at each step at which the load of a view's orbits has doubled.
  struct Milestone {
    Wide load;  ///< for each unit of reach
    Wide gain;
    Matrix shape;  ///< the derivative by the view's offsets, at any scale
  };

  [[nodiscard]] HybridBla bla_of_step(std::int64_t index) const;
  [[nodiscard]] HybridBla joined(const HybridBla& first, const HybridBla& next) const;
  void build_tables();

  const Formula* formula_;
  HybridOrbit orbit_;
  Matrix orientation_;
  double orientation_norm_;
  std::vector<std::vector<HybridBla>> levels_;  ///< of 8, 16, 32 and more steps, from Z_1 on
  std::vector<Milestone> milestones_;
};

}  // namespace fractalfarm
