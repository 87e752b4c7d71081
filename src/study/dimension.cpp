#include "study/dimension.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/random.hpp"
#include "job/timeline.hpp"
#include "render/painter.hpp"
#include "render/prepare.hpp"
#include "render/scene.hpp"

namespace fractalfarm {
namespace {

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
Grid attractor_grid(const Job& job, std::optional<double> similarity) {
  Job even = job;
  even.fractal.maps.weights.clear();
  for (const Affine& map : similarity ? job.fractal.maps.maps : std::vector<Affine>()) {
    even.fractal.maps.weights.push_back(stable::pow(map.norm(), *similarity));
  }
  const Attractor attractor = attractor_of(even);
  const Affine to_cube =
      into_unit_cube(attractor.frame({}), attractor.frame({{0, 0, 1}, {}, {}, {}}));
  std::vector<const Affine*> picks;
  for (const WeightedMap& map : attractor.maps()) {
    picks.insert(picks.end(), 1 + std::lround(map.probability * 4096), &map.map);
  }

  // A thin set has few cells to find, so it can be followed further down.
  Grid grid(attractor.is_3d()              ? 256
            : similarity.value_or(2) < 1.6 ? 8192
                                           : 2048,
            attractor.is_3d());
  Random random(1);
  Point3 point = attractor.points().back();
  for (int step = 0; step < 50'000'000; ++step) {
    if (picks.empty()) {
      const Point next = apply(attractor.quadratic(), point.flat());
      point = {next.x, next.y, 0};
    } else {
      point = (*picks[(random.next() >> 32) * picks.size() >> 32])(point);
    }
    grid.mark(to_cube(point));
  }
  return grid;
}

/// The limit curve, not the job's depth: it goes deeper until its segments are under a cell long.
Grid curve_grid(const Job& job) {
  Grid grid(4096, false);
  const double cell = 1 / static_cast<double>(grid.side());
  Curve curve = curve_of(job);
  for (int depth = job.fractal.depth.value() + 1; depth <= 200 && curve.segment_count() < 2e7;
       ++depth) {
    try {
      curve = Curve(grammar_of(job), depth);
    } catch (const InputError&) {
      break;
    }
  }
  const Affine to_square = into_unit_cube(curve.frame({}), {{}, {}});
  const auto draw = [&](const Segment& segment) {
    const Point3 from = to_square({segment.from.x, segment.from.y, 0});
    const Point3 to = to_square({segment.to.x, segment.to.y, 0});
    const int steps = 1 + static_cast<int>(4 * length(to - from) / cell);
    for (int k = 0; k <= steps; ++k) grid.mark(from + (1.0 * k / steps) * (to - from));
  };
  curve.walk({[](Point, double) { return true; }, draw, cell / 4 / to_square.x.x, {}});
  return grid;
}

/// A cell is on the edge if the distance estimate puts the set in it, or it is inside and its
/// neighbour is not.
Grid edge_grid(Job job, Isa isa) {
  constexpr int side = 2048;
  const double shrink = 1.0 * side / std::max(job.image.width, job.image.height);
  job.image.width = std::max(static_cast<int>(job.image.width * shrink), 1);
  job.image.height = std::max(static_cast<int>(job.image.height * shrink), 1);
  const PreparedJob prepared = prepare(job, {.isa = isa});
  const View view = view_of(prepared.job);
  FlatProjection projection(view);
  ImageSampler sampler(
      {formula_of(prepared.job), view, prepared.reference, {false, false, true}, isa}, projection);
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
  return grid;
}

/// Least squares through the fitted rows.
void fit_line(Dimension& dimension) {
  std::vector<Point> points;
  for (const BoxCount& row : dimension.table) {
    if (row.is_fitted) points.push_back({std::log2(row.boxes_across), std::log2(row.occupied)});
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
}

}  // namespace

Dimension measure_dimension(const Job& given, Isa isa) {
  const Job job = frame_job(given, given.sequence.frame.value_or(given.frame_count()));
  Dimension dimension;
  if (job.fractal.type == FractalType::ifs) {
    dimension.similarity = similarity_dimension(job.fractal.maps);
  }
  Grid grid = job.is_escape_time()          ? edge_grid(job, isa)
              : job.kind() == Kind::lsystem ? curve_grid(job)
                                            : attractor_grid(job, dimension.similarity);
  if (grid.count() == 0) refuse("there is nothing to count: the view holds no edge of the set");
  const std::size_t least_fitted = grid.side() / (job.fractal.maps.is_3d ? 8 : 32);
  for (; grid.side() >= 2; grid = grid.halved()) {
    dimension.table.push_back(
        {static_cast<int>(grid.side()), grid.count(), grid.side() >= least_fitted});
  }
  std::ranges::reverse(dimension.table);
  fit_line(dimension);
  return dimension;
}

}  // namespace fractalfarm
