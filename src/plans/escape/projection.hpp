#pragma once

#include <map>
#include <vector>

#include "core/numbers/view.hpp"

namespace fractalfarm {

/// Samples along one row of an image: at the positions (x + k, y) for `count` values of k from
/// `skipped` on. Skipping some changes no bit of the others' offsets.
struct SampleRun {
  double x = 0;
  double y = 0;
  std::size_t count = 0;
  std::size_t skipped = 0;

  [[nodiscard]] std::size_t first_column() const { return static_cast<std::size_t>(x) + skipped; }
};

/// Says which point of the plane each position of an image shows.
class Projection {
 public:
  virtual ~Projection() = default;

  virtual void find_offsets(const SampleRun& run, double* x, double* y) = 0;

  /// Turns distances on the view's flat screen into this image's pixels and directions.
  virtual void convert_distances(const SampleRun& /*run*/, float* /*x*/, float* /*y*/) {}
};

/// The ordinary view.
class FlatProjection : public Projection {
 public:
  explicit FlatProjection(const View& view)
      : matrix_(view.screen_to_offset()), middle_(view.middle()) {}

  void find_offsets(const SampleRun& run, double* x, double* y) override;

 private:
  Matrix matrix_;
  Point middle_;
};

/// An exponential map: the position (u, v) shows the offset
/// orientation * 2^(log_radius + v * log_radius_per_row) * e^(2 pi i u / width).
class PolarProjection : public Projection {
 public:
  struct Geometry {
    int width = 1;
    double log_radius = 0;
    double log_radius_per_row = 0;
    Matrix orientation;
    bool keeps_flat_distances = false;  ///< in the pixels and directions of the view's flat screen
  };

  explicit PolarProjection(const Geometry& geometry) : geometry_(geometry) {}

  void find_offsets(const SampleRun& run, double* x, double* y) override;
  void convert_distances(const SampleRun& run, float* x, float* y) override;

 private:
  [[nodiscard]] double radius_at(double v) const;
  const Point* directions(const SampleRun& run);

  Geometry geometry_;
  std::map<double, std::vector<Point>> directions_;  ///< for each column, by the place within it
};

}  // namespace fractalfarm
