#pragma once

#include <cstdint>

namespace fractalfarm {

/// How Fractint turns the iterations of a point that escapes into a colour's number.
struct ColorNumbering {
  std::int64_t maxiter = 150;

  /// 0 is plain, 1 a logarithm and -1 its older form. From 2 up the logarithm starts at this
  /// count, and from -2 down a square root starts at minus it.
  std::int64_t logmap = 0;

  /// The version of Fractint that wrote the entry, as in 2004 for 20.04.
  std::int64_t release = 2004;

  /// The iterations up to which a logmap gives colour 1.
  [[nodiscard]] std::int64_t start() const;

  /// From 1 to 255. Fewer than 1 iteration count as 1.
  [[nodiscard]] int number(std::int64_t iterations) const;

 private:
  [[nodiscard]] std::int64_t top() const;
  [[nodiscard]] double older_curve(double steps, double range) const;
  [[nodiscard]] double newer_curve(double steps, double range) const;
};

}  // namespace fractalfarm
