#pragma once

#include <array>
#include <optional>
#include <vector>

#include "ifs/bounds.hpp"
#include "ifs/system.hpp"

namespace fractalfarm {

using QuadraticMap = std::array<double, 12>;

Point apply(const QuadraticMap& map, Point p);

/// What the chaos game draws: the attractor of affine maps or of one quadratic map, with what a
/// short trial run showed of it.
class Attractor {
 public:
  /// Both throw InputError if orbits diverge.
  explicit Attractor(const MapList& list);
  explicit Attractor(const QuadraticMap& map);

  /// Empty for a quadratic map.
  [[nodiscard]] const std::vector<WeightedMap>& maps() const { return maps_; }
  [[nodiscard]] const QuadraticMap& quadratic() const { return quadratic_; }
  [[nodiscard]] bool is_3d() const { return is_3d_; }

  /// Steps after which an orbit has forgotten where it began.
  [[nodiscard]] int warm_up() const { return warm_up_; }

  /// Some thousands of its points.
  [[nodiscard]] const std::vector<Point3>& points() const { return points_; }

  /// A box that provably holds it, if one was found.
  [[nodiscard]] const std::optional<Block>& block() const { return block_; }

  /// The box to show it in, seen through `map`. If there are no bounds, or they are far wider than
  /// its orbits go, that is where nearly all its points fall.
  [[nodiscard]] Box frame(const Affine& map) const;

 private:
  std::vector<WeightedMap> maps_;
  QuadraticMap quadratic_{};
  bool is_3d_ = false;
  int warm_up_ = 1000;
  std::vector<Point3> points_;
  std::optional<Bounds> bounds_;
  std::optional<Block> block_;
};

}  // namespace fractalfarm
