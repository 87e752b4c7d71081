#pragma once

#include <vector>

#include "escape/formula.hpp"
#include "escape/orbit.hpp"

namespace fractalfarm {

/// Many perturbation steps as one: z <- a z + b c, for offsets z and c from the reference. It holds
/// while z_load |z| + c_load |c| <= 1, which is to say that z stays far below Z on the way.
struct Skip {
  WideMatrix a;
  WideMatrix b;
  Wide a_norm;
  Wide b_norm;
  Wide z_load;
  Wide c_load;

  /// By exponents alone, so it may say no where the skip would just hold.
  [[nodiscard]] bool holds_for(Wide z, Wide c) const {
    return z_load.exponent() + z.exponent() <= -3 && c_load.exponent() + c.exponent() <= -3;
  }

  [[nodiscard]] Skip then(const Skip& next) const;
};

/// The skips along one orbit, in a binary tree that starts at Z_1. It does not depend on the zoom.
class SkipTable {
 public:
  struct Found {
    const Skip* skip = nullptr;
    std::int64_t length = 0;
  };

  SkipTable() = default;

  /// `tolerance` is the relative error allowed in a step. The orbit must outlive the table.
  SkipTable(const Formula& formula, const ReferenceOrbit& orbit, double tolerance);

  /// Whether any skip starts at this index of the orbit.
  static bool has_skips_at(std::int64_t index) { return (index - 1) % shortest == 0; }

  /// The longest skip from `index` that holds for offsets up to z and c, if any does.
  [[nodiscard]] Found longest(std::int64_t index, Wide z, Wide c) const;

  /// All the steps from index 1 to `end`, which is at least 2.
  [[nodiscard]] Skip up_to(std::int64_t end) const;

 private:
  static constexpr std::int64_t shortest = 8;

  [[nodiscard]] Skip single_step(std::int64_t index) const;

  const Formula* formula_ = nullptr;
  const ReferenceOrbit* orbit_ = nullptr;
  double tolerance_ = 0;

  /// Level k has skips of `shortest` * 2^k steps; the last of a level stops at the orbit's end.
  std::vector<std::vector<Skip>> levels_;
};

}  // namespace fractalfarm
