#pragma once

#include <optional>
#include <vector>

#include "ifs/system.hpp"

namespace fractalfarm {

/// Proven limits of the attractor of some maps.
class Bounds {
 public:
  /// Nothing if the maps cannot be shown to contract, alone or in short words.
  static std::optional<Bounds> find(const std::vector<WeightedMap>& system);

  /// A box that holds the image of the attractor under `map`, with a little to spare.
  [[nodiscard]] Block block(const Affine& map = {}) const;

 private:
  [[nodiscard]] double farthest_along(Point3 direction) const;

  std::vector<Affine> maps_;
  Point3 center_;  ///< of a ball that holds the attractor
  double radius_ = 0;
};

}  // namespace fractalfarm
