#pragma once

#include <array>
#include <cmath>

#include "core/numbers/geometry.hpp"

namespace fractalfarm {

struct Point3 {
  double x = 0;
  double y = 0;
  double z = 0;

  [[nodiscard]] Point flat() const { return {x, y}; }
  bool operator==(const Point3&) const = default;
};

inline Point3 operator+(Point3 a, Point3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Point3 operator-(Point3 a, Point3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Point3 operator*(double factor, Point3 a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}
inline double dot(Point3 a, Point3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double length(Point3 a) { return std::sqrt(dot(a, a)); }

inline Point3 cross(Point3 a, Point3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/// p -> (x . p, y . p, z . p) + shift. A map of the plane has zeros wherever z comes in.
struct Affine {
  Point3 x{1, 0, 0};
  Point3 y{0, 1, 0};
  Point3 z{0, 0, 1};
  Point3 shift;

  [[nodiscard]] Point3 turn(Point3 p) const { return {dot(x, p), dot(y, p), dot(z, p)}; }
  [[nodiscard]] Point3 operator()(Point3 p) const { return turn(p) + shift; }

  /// The row vector `row` times the matrix.
  [[nodiscard]] Point3 pull_back(Point3 row) const { return row.x * x + row.y * y + row.z * z; }

  /// This map applied after `inner`.
  [[nodiscard]] Affine after(const Affine& inner) const {
    return {inner.pull_back(x), inner.pull_back(y), inner.pull_back(z), (*this)(inner.shift)};
  }

  /// The most by which the map lengthens a vector; in three dimensions, a bound on that.
  [[nodiscard]] double norm() const {
    if (z == Point3() && x.z == 0 && y.z == 0) return Matrix{x.x, x.y, y.x, y.y}.norm();
    const auto gram_row = [&](Point3 row) {
      return std::abs(dot(row, x)) + std::abs(dot(row, y)) + std::abs(dot(row, z));
    };
    return std::sqrt(std::max({gram_row(x), gram_row(y), gram_row(z)}));
  }

  bool operator==(const Affine&) const = default;
};

/// An upright box in space.
struct Block {
  Point3 center;
  Point3 reach;  ///< half its size

  /// The box around its image, seen along z.
  [[nodiscard]] Box seen_through(const Affine& map) const {
    const auto reach_along = [&](Point3 row) {
      return dot({std::abs(row.x), std::abs(row.y), std::abs(row.z)}, reach);
    };
    const Point middle = map(center).flat();
    const Point half{reach_along(map.x), reach_along(map.y)};
    return {middle - half, middle + half};
  }
};

}  // namespace fractalfarm
