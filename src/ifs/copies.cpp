#include "ifs/copies.hpp"

#include "ifs/bounds.hpp"
#include "raster/pieces.hpp"

namespace fractalfarm {
namespace {

/// Bits 0, 1 and 2 of a corner's number say on which side it lies in x, y and z.
std::vector<Point3> corners_of(const Block& block) {
  std::vector<Point3> corners;
  for (int k = 0; k < 8; ++k) {
    const auto side = [k](int bit) { return (k >> bit & 1) != 0 ? 1.0 : -1.0; };
    corners.push_back(block.center + Point3{side(0) * block.reach.x, side(1) * block.reach.y,
                                            side(2) * block.reach.z});
  }
  return corners;
}

Block block_around(const std::vector<Point3>& points) {
  Box flat;
  Box upright;
  for (const Point3 point : points) {
    flat.take_in(point.flat());
    upright.take_in({0, point.z});
  }
  return {{flat.center().x, flat.center().y, upright.center().y},
          0.5 * Point3{flat.size().x, flat.size().y, upright.size().y}};
}

Block block_after(const Block& block, const std::vector<WeightedMap>& maps) {
  std::vector<Point3> images;
  for (const Point3 corner : corners_of(block)) {
    for (const WeightedMap& map : maps) images.push_back(map.map(corner));
  }
  return block_around(images);
}

/// The box around the attractor. For maps that keep boxes upright, more rounds make it exact, so
/// that copies which should abut do.
Block tight_block(const std::vector<WeightedMap>& maps) {
  const std::optional<Bounds> bounds = Bounds::find(maps);
  if (!bounds) return {{0.5, 0.5, 0}, {0.5, 0.5, 0}};
  Block block = bounds->block();
  for (int round = 0; round < 40; ++round) {
    const Block next = block_after(block, maps);
    if (length(next.reach) >= length(block.reach)) break;
    block = next;
  }
  return block;
}

double power_of(double base, int exponent) {
  double result = 1;
  for (int k = 0; k < exponent; ++k) result *= base;
  return result;
}

}  // namespace

struct Copies::Drawing {
  Canvas& canvas;
  double dot_width;
  double depth_scale;  ///< pixels for each unit of z
  Box reach;           ///< of the canvas, and half a dot around it
  const std::stop_token& stop;
  std::vector<Point> outline;
};

Copies::Copies(const MapList& list, const Shape& shape, int depth)
    : maps_(weigh_maps({list.maps, std::vector<double>(list.maps.size(), 1), list.is_3d})),
      is_3d_(list.is_3d),
      depth_(depth) {
  check_piece_count(depth, power_of(static_cast<double>(maps_.size()), depth),
                    "copies of the shape");
  place_shape(shape);
  blocks_.push_back(block_around(corners_));
  for (int round = 0; round < depth; ++round) {
    blocks_.push_back(block_after(blocks_.back(), maps_));
    if (!(length(blocks_.back().reach) + length(blocks_.back().center) < 1e100)) {
      refuse("fractal.maps: the system diverges: its copies pass 1e100");
    }
  }
}

void Copies::place_shape(const Shape& shape) {
  if (std::ranges::all_of(maps_, [](const WeightedMap& m) { return m.map.norm() >= 1; })) {
    refuse("fractal.maps: the system diverges: none of its maps is a contraction");
  }
  Block block = tight_block(maps_);
  // An attractor on a line has no height of its own to give the shape.
  const double least = std::max(length(block.reach), 1e-3) / 50;
  block.reach = {std::max(block.reach.x, least), std::max(block.reach.y, least), block.reach.z};
  const std::vector<Point3> box = corners_of(block);
  is_solid_ = is_3d_ && shape.kind == Shape::Kind::rectangle;
  switch (shape.kind) {
    case Shape::Kind::rectangle:
      corners_ = is_solid_ ? box : std::vector{box[0], box[1], box[3], box[2]};
      break;
    case Shape::Kind::triangle: {
      // It points the way the attractor does: away from the side that more of the maps are on.
      double lean = 0;
      for (const WeightedMap& m : maps_) lean += m.map(block.center).y - block.center.y;
      const std::size_t base = lean > least ? 2 : 0;
      corners_ = {box[base], box[base + 1], 0.5 * (box[2 - base] + box[3 - base])};
      break;
    }
    case Shape::Kind::point:
      corners_ = {block.center};
      break;
    case Shape::Kind::polygon:
      for (const Point corner : shape.corners) corners_.push_back({corner.x, corner.y, 0});
  }
}

int Copies::suitable_depth(const MapList& list) {
  double largest = 0;
  for (const Affine& map : list.maps) largest = std::max(largest, map.norm());
  int depth = 1;
  while (depth < 30 && power_of(largest, depth + 1) > 1.0 / 200 &&
         power_of(static_cast<double>(list.maps.size()), depth + 1) < 2e6) {
    ++depth;
  }
  return depth;
}

Box Copies::frame(const Affine& map) const {
  Box frame;
  int budget = 1'000'000;
  // A coarse pass finds the size to which the fine one must be exact.
  extend_frame(map, depth_, length(blocks_.back().seen_through(map).size()) / 30, frame, budget);
  const double tolerance = length(frame.size()) / 1000;
  frame = {};
  extend_frame(map, depth_, tolerance, frame, budget);
  return frame;
}

void Copies::extend_frame(const Affine& word, int depth, double tolerance, Box& frame,
                          int& budget) const {
  const Box box = blocks_[depth].seen_through(word);
  if (frame.contains(box)) return;
  if (depth == 0) {
    for (const Point3 corner : corners_) frame.take_in(word(corner).flat());
  } else if (length(box.size()) <= tolerance || budget <= 0) {
    frame.take_in(box.low);
    frame.take_in(box.high);
  } else {
    budget -= static_cast<int>(maps_.size());
    for (const WeightedMap& map : maps_) {
      extend_frame(word.after(map.map), depth - 1, tolerance, frame, budget);
    }
  }
}

void Copies::draw(const Affine& to_screen, double dot_width, Canvas& canvas,
                  const std::stop_token& stop) const {
  const Point margin = corners_.size() == 1 ? Point{dot_width, dot_width} : Point();
  Drawing drawing{canvas,
                  dot_width,
                  length(to_screen.x),
                  {canvas.box().low - margin, canvas.box().high + margin},
                  stop,
                  {}};
  draw_word({to_screen}, depth_, drawing);
}

void Copies::draw_word(const WeightedMap& word, int depth, Drawing& drawing) const {
  const Box box = blocks_[depth].seen_through(word.map);
  const bool is_last = depth == 0 || std::max(box.size().x, box.size().y) < finest_detail;
  if (!(is_last ? blocks_[0].seen_through(word.map) : box).meets(drawing.reach)) return;
  if (is_last) return draw_shape(word, drawing);
  throw_if_stopped(drawing.stop);
  for (const WeightedMap& map : maps_) draw_word(word.after(map), depth - 1, drawing);
}

void Copies::draw_shape(const WeightedMap& word, Drawing& drawing) const {
  const double color = word.color_keep / 2 + word.color_add;
  const auto draw_face = [&](const auto& corner_at, std::size_t count) {
    drawing.outline.clear();
    for (std::size_t k = 0; k < count; ++k) {
      drawing.outline.push_back(word.map(corner_at(k)).flat());
    }
    if (!is_3d_) return drawing.canvas.fill_polygon(drawing.outline, {color, 1}, {});

    const auto in_pixels = [&](Point3 p) { return Point3{p.x, p.y, p.z * drawing.depth_scale}; };
    const Point3 origin = in_pixels(word.map(corner_at(0)));
    Point3 normal = cross(in_pixels(word.map.turn(corner_at(1) - corner_at(0))),
                          in_pixels(word.map.turn(corner_at(2) - corner_at(0))));
    if (!(std::abs(normal.z) > 1e-9 * length(normal))) return;
    normal = (1 / normal.z) * normal;
    const Point slope = -1 * normal.flat();
    constexpr Point3 lamp{-0.38, -0.72, 0.58};  // above the viewer's left shoulder
    const double facing = std::max(dot(normal, lamp) / length(normal), 0.0);
    drawing.canvas.fill_polygon(drawing.outline, {color, 0.05 + 0.95 * facing * facing},
                                {slope, origin.z - dot(slope, origin.flat())});
  };

  if (corners_.size() == 1) {
    const Point3 dot = word.map(corners_[0]);
    drawing.canvas.draw_line(dot.flat(), dot.flat(), drawing.dot_width, {color, 1}, dot.z);
  } else if (is_solid_) {
    // Of two opposite faces only the nearer can be seen.
    const Affine& m = word.map;
    const Point3 line_of_sight = cross(m.x, m.y);
    const double sign = dot(line_of_sight, m.z) < 0 ? -1 : 1;
    const std::array toward{line_of_sight.x, line_of_sight.y, line_of_sight.z};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::size_t base = sign * toward[axis] > 0 ? 1U << axis : 0;
      const std::size_t u = 1U << (axis + 1) % 3;
      const std::size_t v = 1U << (axis + 2) % 3;
      const std::array face{base, base | u, base | u | v, base | v};
      draw_face([&](std::size_t k) { return corners_[face[k]]; }, face.size());
    }
  } else {
    draw_face([&](std::size_t k) { return corners_[k]; }, corners_.size());
  }
}

}  // namespace fractalfarm
