#pragma once

#include <stop_token>
#include <vector>

#include "ifs/system.hpp"
#include "raster/canvas.hpp"

namespace fractalfarm {

/// What the deterministic algorithm starts from. All but a polygon are fitted to the box around
/// the attractor; in three dimensions a rectangle is that box itself.
struct Shape {
  enum class Kind { rectangle, triangle, point, polygon };

  Kind kind = Kind::rectangle;
  std::vector<Point> corners;  ///< of a polygon
};

/// The deterministic algorithm: all k^depth copies of a shape under k maps.
class Copies {
 public:
  /// Throws InputError if there are too many copies, or they grow without end.
  Copies(const MapList& list, const Shape& shape, int depth);

  /// The deepest level that is quick to draw and whose copies can still be told apart.
  static int suitable_depth(const MapList& list);

  /// The box around all copies, seen through `map`.
  [[nodiscard]] Box frame(const Affine& map) const;

  /// Draws the copies that can reach the canvas. Points are dots of the given width.
  void draw(const Affine& to_screen, double dot_width, Canvas& canvas,
            const std::stop_token& stop) const;

 private:
  struct Drawing;

  void place_shape(const Shape& shape);
  void draw_word(const WeightedMap& word, int depth, Drawing& drawing) const;
  void draw_shape(const WeightedMap& word, Drawing& drawing) const;
  void extend_frame(const Affine& word, int depth, double tolerance, Box& frame, int& budget) const;

  std::vector<WeightedMap> maps_;
  bool is_3d_;
  bool is_solid_ = false;
  int depth_;
  std::vector<Point3> corners_;
  std::vector<Block> blocks_;  ///< entry n holds the copies of n rounds
};

}  // namespace fractalfarm
