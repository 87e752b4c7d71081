#include "study/dimension.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "job/timeline.hpp"
#include "plans/escape/painter.hpp"
#include "plans/figures/scene.hpp"
#include "prepare/prepare.hpp"

namespace fractalfarm {
namespace {

/// The line is fitted to this many of the smallest sizes, if there are so many to spare.
constexpr std::size_t fitted_sizes = 6;

/// The drift is the change of slope from a fit that ends this many sizes sooner.
constexpr std::size_t drift_sizes = 3;
constexpr std::size_t least_sizes = drift_sizes + 3;

/// The cells of a square or a cube, each marked or not.
class Grid {
 public:
  Grid(std::size_t side, bool is_3d)
      : side_(side), layers_(is_3d ? side : 1), cells_(side * side * layers_) {}

  [[nodiscard]] std::size_t side() const { return side_; }
  [[nodiscard]] std::uint64_t count() const { return std::ranges::count(cells_, 1); }

  /// Coordinates run from 0 to 1.
  void mark(Point3 p) {
    const auto is_within = [](double x) { return x >= 0 && x < 1; };
    if (!is_within(p.x) || !is_within(p.y) || !is_within(p.z)) return;
    const auto cell = [](double x, std::size_t side) {
      return static_cast<std::size_t>(x * static_cast<double>(side));
    };
    cells_[(cell(p.z, layers_) * side_ + cell(p.y, side_)) * side_ + cell(p.x, side_)] = 1;
  }

  [[nodiscard]] Grid halved() const {
    Grid half(side_ / 2, layers_ > 1);
    for (std::size_t row = 0; row < side_ * layers_; ++row) {
      std::uint8_t* to =
          &half.cells_[(row / side_ / 2 * half.side_ + row % side_ / 2) * half.side_];
      for (std::size_t x = 0; x < side_; ++x) to[x / 2] |= cells_[row * side_ + x];
    }
    return half;
  }

 private:
  std::size_t side_;
  std::size_t layers_;
  std::vector<std::uint8_t> cells_;
};

/// The counts at every size, largest boxes first.
std::vector<BoxCount> count_boxes(Grid grid) {
  std::vector<BoxCount> table;
  for (; grid.side() >= 2; grid = grid.halved()) {
    table.push_back({static_cast<int>(grid.side()), grid.count()});
  }
  std::ranges::reverse(table);
  return table;
}

/// Puts the boxes, of x and y and of z, into the unit cube.
Affine into_unit_cube(const Box& flat, const Box& deep) {
  const double scale =
      1 / (1.000001 * std::max({flat.size().x, flat.size().y, deep.size().x, 1e-300}));
  return {{scale, 0, 0},
          {0, scale, 0},
          {0, 0, scale},
          -scale * Point3{flat.low.x, flat.low.y, deep.low.x}};
}

/// Only the set matters, so the maps get the probabilities that cover it most evenly.
std::vector<BoxCount> count_attractor(const Job& job, std::optional<double> similarity) {
  Job even = job;
  if (job.has<IfsKeys>()) even.get<IfsKeys>().maps.weights.clear();
  for (const Affine& map : similarity ? job.get<IfsKeys>().maps.maps : std::vector<Affine>()) {
    even.get<IfsKeys>().maps.weights.push_back(stable::pow(map.norm(), *similarity));
  }
  const Attractor attractor = attractor_of(even);
  const Affine to_cube =
      into_unit_cube(attractor.frame({}), attractor.frame({{0, 0, 1}, {}, {}, {}}));
  std::vector<const Affine*> picks;
  for (const WeightedMap& map : attractor.maps()) {
    picks.insert(picks.end(), 1 + std::lround(map.probability * 4096), &map.map);
  }

  Grid grid(attractor.is_3d() ? 512 : 8192, attractor.is_3d());
  Random random(1);
  Point3 point = attractor.points().back();
  constexpr int points = 50'000'000;
  std::vector<BoxCount> halfway;
  for (int step = 0; step < points; ++step) {
    if (step == points / 2) halfway = count_boxes(grid);
    if (picks.empty()) {
      const Point next = apply(attractor.quadratic(), point.flat());
      point = {next.x, next.y, 0};
    } else {
      point = (*picks[(random.next() >> 32) * picks.size() >> 32])(point);
    }
    grid.mark(to_cube(point));
  }
  // A size counts only if the second half of the points has found hardly any new boxes.
  std::vector<BoxCount> table = count_boxes(grid);
  while (table.size() > least_sizes &&
         table.back().occupied > halfway[table.size() - 1].occupied * 101 / 100) {
    table.pop_back();
  }
  return table;
}

/// The limit curve, not the job's depth: it goes deeper until its segments are under a cell long.
std::vector<BoxCount> count_curve(const Job& job) {
  Grid grid(8192, false);
  const double cell = 1 / static_cast<double>(grid.side());
  Curve curve = curve_of(job);
  for (int depth = job.get<DrawingKeys>().depth.value() + 1;
       depth <= 200 && curve.segment_count() < 2e7; ++depth) {
    try {
      curve = Curve(grammar_of(job), depth);
    } catch (const InputError&) {
      break;
    }
  }
  const Affine to_square = into_unit_cube(curve.frame({}), {{}, {}});
  double longest = 0;
  const auto draw = [&](const Segment& segment) {
    const Point3 from = to_square({segment.from.x, segment.from.y, 0});
    const Point3 to = to_square({segment.to.x, segment.to.y, 0});
    longest = std::max(longest, length(to - from));
    const int steps = 1 + static_cast<int>(4 * length(to - from) / cell);
    for (int k = 0; k <= steps; ++k) grid.mark(from + (1.0 * k / steps) * (to - from));
  };
  curve.walk({[](Point, double) { return true; }, draw, cell / 4 / to_square.x.x, {}});
  // Boxes smaller than the segments see straight lines, and not the limit curve.
  std::vector<BoxCount> table = count_boxes(grid);
  while (table.size() > least_sizes && longest * table.back().boxes_across > 0.5) table.pop_back();
  return table;
}

/// A cell is on the edge if the distance estimate puts the set in it, or it is inside and its
/// neighbour is not.
std::vector<BoxCount> count_edge(Job job, Isa isa) {
  constexpr int side = 2048;
  const double shrink = 1.0 * side / std::max(job.image.width, job.image.height);
  job.image.width = std::max(static_cast<int>(job.image.width * shrink), 1);
  job.image.height = std::max(static_cast<int>(job.image.height * shrink), 1);
  const PreparedJob prepared = prepare(job, {.isa = isa});
  const View view = view_of(prepared.job);
  FlatProjection projection(view);
  ImageSampler sampler(
      {formula_of(prepared.job), view, prepared.reference, {.distance = true}, isa}, projection);
  const Samples samples = sampler.sample_all({view.width, 0, view.height}, {0.5, 0.5});

  Grid grid(side, false);
  const auto width = static_cast<std::size_t>(view.width);
  for (std::size_t at = width; at + width < samples.size(); ++at) {
    const auto is_outside = [&](std::size_t k) { return samples.count[k] >= 0; };
    const bool is_edge = is_outside(at)
                             ? length(Point{samples.distance_x[at], samples.distance_y[at]}) < 0.5
                             : is_outside(at - 1) || is_outside(at + 1) || is_outside(at - width) ||
                                   is_outside(at + width);
    const std::size_t row = at / width;
    if (is_edge) {
      grid.mark({(static_cast<double>(at % width) + 0.5) / side,
                 (static_cast<double>(row) + 0.5) / side, 0});
    }
  }
  return count_boxes(grid);
}

/// Least squares through some rows.
Dimension fit_line(std::span<const BoxCount> rows) {
  Dimension dimension;
  std::vector<Point> points;
  for (const BoxCount& row : rows) {
    points.push_back({std::log2(row.boxes_across), std::log2(row.occupied)});
  }
  const auto count = static_cast<double>(points.size());
  const Point mean = (1 / count) * std::accumulate(points.begin(), points.end(), Point());
  Matrix sums = 0 * Matrix();
  for (const Point point : points) {
    const Point d = point - mean;
    sums = sums + Matrix{d.x * d.x, d.x * d.y, d.x * d.y, d.y * d.y};
  }
  dimension.slope = sums.xy / sums.xx;
  const double residue = std::max(sums.yy - dimension.slope * sums.xy, 0.0);
  dimension.standard_error = std::sqrt(residue / (count - 2) / sums.xx);
  dimension.r_squared = sums.yy > 0 ? 1 - residue / sums.yy : 1;
  return dimension;
}

/// How much further the slope between neighbouring sizes goes, if its last changes all have one
/// sign and shrink, and they go on shrinking at that rate. An outline that is itself a fractal does
/// that.
std::optional<double> steady_drift_left(std::span<const BoxCount> rows) {
  std::vector<double> slopes;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    slopes.push_back(slope_between(rows[k - 1], rows[k]));
  }
  double rate = 0;
  for (std::size_t k = 2; k < slopes.size(); ++k) {
    rate = (slopes[k] - slopes[k - 1]) / (slopes[k - 1] - slopes[k - 2]);
    if (!(rate > 0 && rate < 0.9)) return std::nullopt;
  }
  if (slopes.size() < 5) return std::nullopt;
  return (slopes.back() - slopes[slopes.size() - 2]) * rate / (1 - rate);
}

}  // namespace

double slope_between(const BoxCount& larger, const BoxCount& smaller) {
  return std::log2(static_cast<double>(smaller.occupied) / static_cast<double>(larger.occupied));
}

Dimension measure_dimension(const Job& given, Isa isa) {
  if (given.has<Flame>()) {
    refuse("a flame is a density with no sharp outline, so its boxes cannot be counted");
  }
  const Job job = frame_job(given, given.sequence.frame.value_or(given.frame_count()));
  const std::optional<double> similarity =
      job.has<IfsKeys>() ? similarity_dimension(job.get<IfsKeys>().maps) : std::nullopt;
  std::vector<BoxCount> table = job.is_escape_time() ? count_edge(job, isa)
                                : job.has<LSystem>() ? count_curve(job)
                                                     : count_attractor(job, similarity);
  if (table[0].occupied == 0) {
    refuse("there is nothing to count: the view holds no edge of the set");
  }

  const std::size_t fitted = std::min(fitted_sizes, table.size() - drift_sizes);
  for (BoxCount& row : std::span(table).last(fitted)) row.is_fitted = true;
  Dimension dimension = fit_line(std::span(table).last(fitted));
  // A set's outline adds boxes, whose share falls as they get smaller. If that share at least
  // halves over the drift's sizes, the slope has no further to go than it has just drifted.
  const double drift =
      dimension.slope - fit_line(std::span(table).last(fitted + drift_sizes).first(fitted)).slope;
  dimension.standard_error = std::hypot(dimension.standard_error, drift);
  if (const std::optional<double> left = steady_drift_left(std::span(table).last(fitted))) {
    // The dimension lies between the last slope and where that is heading.
    dimension.slope = slope_between(table[table.size() - 2], table.back()) + *left / 2;
    dimension.standard_error = std::abs(*left) / 2;
  }
  dimension.table = std::move(table);
  dimension.similarity = similarity;
  return dimension;
}

}  // namespace fractalfarm
