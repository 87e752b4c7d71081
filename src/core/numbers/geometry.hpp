#pragma once

#include <algorithm>
#include <cmath>
#include <tuple>

namespace fractalfarm {

/// A point of the plane, or the complex number x + iy.
struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;

  static auto fields(auto& self) { return std::tie(self.x, self.y); }
};

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline Point conjugate_of(Point a) { return {a.x, -a.y}; }
inline Point complex_product(Point a, Point b) {
  return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}
inline double length(Point a) { return std::sqrt(dot(a, a)); }

/// The linear map (x, y) -> (xx x + xy y, yx x + yy y).
struct Matrix {
  double xx = 1;
  double xy = 0;
  double yx = 0;
  double yy = 1;

  /// Multiplication by the complex number z.
  static Matrix times(Point z) { return {z.x, -z.y, z.y, z.x}; }

  [[nodiscard]] Matrix transposed() const { return {xx, yx, xy, yy}; }

  [[nodiscard]] double determinant() const { return xx * yy - xy * yx; }

  /// The most by which the map lengthens a vector: its larger singular value.
  [[nodiscard]] double norm() const {
    return (length({xx + yy, yx - xy}) + length({xx - yy, yx + xy})) / 2;
  }

  /// The least by which it lengthens a vector: its smaller singular value.
  [[nodiscard]] double least_gain() const {
    return determinant() == 0 ? 0 : std::abs(determinant()) / norm();
  }

  [[nodiscard]] Matrix inverse() const {
    const double scale = 1 / determinant();
    return {scale * yy, -scale * xy, -scale * yx, scale * xx};
  }

  static auto fields(auto& self) { return std::tie(self.xx, self.xy, self.yx, self.yy); }
};

inline Point operator*(const Matrix& m, Point p) {
  return {m.xx * p.x + m.xy * p.y, m.yx * p.x + m.yy * p.y};
}

inline Matrix operator*(const Matrix& a, const Matrix& b) {
  return {a.xx * b.xx + a.xy * b.yx, a.xx * b.xy + a.xy * b.yy,  //
          a.yx * b.xx + a.yy * b.yx, a.yx * b.xy + a.yy * b.yy};
}

inline Matrix operator*(double factor, const Matrix& m) {
  return {factor * m.xx, factor * m.xy, factor * m.yx, factor * m.yy};
}

inline Matrix operator+(const Matrix& a, const Matrix& b) {
  return {a.xx + b.xx, a.xy + b.xy, a.yx + b.yx, a.yy + b.yy};
}

/// An upright rectangle; empty until it takes in a point.
struct Box {
  Point low{HUGE_VAL, HUGE_VAL};
  Point high{-HUGE_VAL, -HUGE_VAL};

  void take_in(Point p) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y)};
  }

  [[nodiscard]] bool empty() const { return !(low.x <= high.x); }
  [[nodiscard]] Point center() const { return 0.5 * (low + high); }
  [[nodiscard]] Point size() const { return high - low; }

  [[nodiscard]] bool meets(const Box& other) const {
    return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
           other.low.y <= high.y;
  }

  [[nodiscard]] bool contains(const Box& other) const {
    return low.x <= other.low.x && other.high.x <= high.x && low.y <= other.low.y &&
           other.high.y <= high.y;
  }
};

}  // namespace fractalfarm
