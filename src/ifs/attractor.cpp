#include "ifs/attractor.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "core/numbers/wide.hpp"

namespace fractalfarm {
namespace {

constexpr int trial_points = 16384;

class MapPicker {
 public:
  explicit MapPicker(const std::vector<WeightedMap>& maps) : maps_(maps) {
    double sum = 0;
    for (const WeightedMap& map : maps) ends_.push_back(sum += map.probability);
  }

  const Affine& next() {
    const auto end = std::upper_bound(ends_.begin(), ends_.end() - 1, random_.uniform());
    return maps_[end - ends_.begin()].map;
  }

 private:
  const std::vector<WeightedMap>& maps_;
  std::vector<double> ends_;
  Random random_{1};
};

/// The bits by which a typical step draws two points together: minus the Lyapunov exponent.
double contraction_rate(MapPicker& picker, bool is_3d) {
  const Point3 first{0.6, 0.7, is_3d ? 0.5 : 0};
  Point3 gap = first;
  Wide shrinking = 1;
  for (int step = 0; step < trial_points; ++step) {
    gap = picker.next().turn(gap);
    const double size = length(gap);
    shrinking = shrinking * std::max(size, 0x1p-60);
    gap = size > 0x1p-60 ? (1 / size) * gap : first;
  }
  return -shrinking.log2() / trial_points;
}

/// The box around the points, seen through `map`, without the `strays` farthest on each side.
Box box_around(const std::vector<Point3>& points, const Affine& map, std::size_t strays = 0) {
  std::vector<double> xs;
  std::vector<double> ys;
  for (const Point3 point : points) {
    xs.push_back(map(point).x);
    ys.push_back(map(point).y);
  }
  const auto ranked = [](std::vector<double>& values, std::size_t rank) {
    std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
    return values[rank];
  };
  const std::size_t last = points.size() - 1 - strays;
  return {{ranked(xs, strays), ranked(ys, strays)}, {ranked(xs, last), ranked(ys, last)}};
}

bool dwarfs(const Box& large, const Box& small, double factor) {
  return length(large.size()) > factor * length(small.size());
}

/// The box of nearly all the points. Where they thin out so slowly that each cut shrinks it many
/// times over, more of them count as strays.
Box box_of_most(const std::vector<Point3>& points, const Affine& map) {
  Box box = box_around(points, map, points.size() / 1000);
  if (!dwarfs(box_around(points, map), box, 2)) return box;
  for (const std::size_t one_in : {100, 20}) {
    const Box inner = box_around(points, map, points.size() / one_in);
    if (!dwarfs(box, inner, 4) || inner.size() == Point()) break;
    box = inner;
  }
  return box;
}

/// An orbit that takes every map equally often, and so finds the parts that rare maps draw.
std::vector<Point3> even_orbit(std::vector<WeightedMap> maps, Point3 point) {
  for (WeightedMap& map : maps) map.probability = 1 / static_cast<double>(maps.size());
  MapPicker picker(maps);
  std::vector<Point3> points(trial_points);
  for (Point3& next : points) next = point = picker.next()(point);
  return points;
}

}  // namespace

Point apply(const QuadraticMap& map, Point p) {
  const auto form = [p](const double* a) {
    return a[0] + p.x * (a[1] + a[2] * p.x + a[3] * p.y) + p.y * (a[4] + a[5] * p.y);
  };
  return {form(map.data()), form(map.data() + 6)};
}

Attractor::Attractor(const MapList& list) : maps_(weigh_maps(list)), is_3d_(list.is_3d) {
  MapPicker picker(maps_);
  const double rate = contraction_rate(picker, is_3d_);
  if (!(rate > 1e-4)) {
    refuse(
        "fractal.maps: the system diverges: on average its maps stretch distances {:.4g} times, "
        "and that must be below 1",
        stable::exp2(-rate));
  }
  warm_up_ = static_cast<int>(std::max(96 / rate, 200.0));
  Point3 point;
  for (int step = -warm_up_; step < trial_points; ++step) {
    point = picker.next()(point);
    if (!(length(point) < 1e100)) {
      refuse("fractal.maps: the system diverges: its points pass 1e100");
    }
    if (step >= 0) points_.push_back(point);
  }

  bounds_ = Bounds::find(maps_);
  if (bounds_) block_ = bounds_->block();
}

Attractor::Attractor(const QuadraticMap& map) : quadratic_(map) {
  Point point;
  for (int step = 0; step < warm_up_ + trial_points; ++step) {
    point = apply(map, point);
    if (!(length(point) < 1e6)) {
      refuse(
          "the map diverges: the orbit of (0, 0) escapes after {} steps, so there is no attractor "
          "to draw; fractal.algorithm = \"escape\" draws its escape times",
          step + 1);
    }
    if (step >= warm_up_) points_.push_back({point.x, point.y, 0});
  }
}

Box Attractor::frame(const Affine& map) const {
  if (maps_.empty()) return box_around(points_, map);
  if (!bounds_) return box_of_most(points_, map);
  // The bounds hold even the points that only an endless run of unlikely maps would reach.
  const Box proven = bounds_->block(map).seen_through({});
  Box reached = box_around(points_, map);
  const Box rare = box_around(even_orbit(maps_, points_.back()), map);
  reached.take_in(rare.low);
  reached.take_in(rare.high);
  if (reached.size() == Point() || !dwarfs(proven, reached, 2)) return proven;
  return box_of_most(points_, map);
}

}  // namespace fractalfarm
