#include "plans/escape/projection.hpp"

#include <numbers>

#include "core/numbers/stable_math.hpp"

namespace fractalfarm {

void FlatProjection::find_offsets(const SampleRun& run, double* x, double* y) {
  const Matrix m = matrix_;
  const double first = run.x - middle_.x;
  const Point from_row{m.xy * (run.y - middle_.y), m.yy * (run.y - middle_.y)};
  const auto count = static_cast<int>(run.count);
  const auto skipped = static_cast<int>(run.skipped);
  for (int k = 0; k < count; ++k) {
    x[k] = m.xx * (first + (skipped + k)) + from_row.x;
    y[k] = m.yx * (first + (skipped + k)) + from_row.y;
  }
}

double PolarProjection::radius_at(double v) const {
  return stable::exp2(geometry_.log_radius + v * geometry_.log_radius_per_row);
}

const Point* PolarProjection::directions(const SampleRun& run) {
  const double column = std::floor(run.x);
  const double within = std::round((run.x - column) * 0x1p20) * 0x1p-20;
  std::vector<Point>& table = directions_[within];
  for (auto u = static_cast<int>(table.size()); u < geometry_.width; ++u) {
    table.push_back(stable::unit((u + within) / geometry_.width));
  }
  return &table[run.first_column()];
}

void PolarProjection::find_offsets(const SampleRun& run, double* x, double* y) {
  const Matrix m = radius_at(run.y) * geometry_.orientation;
  const Point* units = directions(run);
  for (std::size_t k = 0; k < run.count; ++k) {
    const Point offset = m * units[k];
    x[k] = offset.x;
    y[k] = offset.y;
  }
}

void PolarProjection::convert_distances(const SampleRun& run, float* x, float* y) {
  if (geometry_.keeps_flat_distances) return;
  const double radius = radius_at(run.y);
  const double column_width = radius * 2 * std::numbers::pi / geometry_.width;
  const double row_height = radius * std::numbers::ln2 * geometry_.log_radius_per_row;
  const Point* units = directions(run);
  for (std::size_t k = 0; k < run.count; ++k) {
    const Point upright{x[k], -y[k]};
    x[k] = static_cast<float>(cross(units[k], upright) / column_width);
    y[k] = static_cast<float>(dot(units[k], upright) / row_height);
  }
}

}  // namespace fractalfarm
