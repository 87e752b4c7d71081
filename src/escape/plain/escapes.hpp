#pragma once

#include <array>
#include <cstdint>

#include "core/buffer.hpp"
#include "core/numbers/geometry.hpp"
#include "core/samples.hpp"

namespace fractalfarm {

/// The points to iterate, as offsets (see View).
struct Offsets {
  Buffer<double> x;
  Buffer<double> y;

  [[nodiscard]] std::size_t size() const { return x.size(); }

  void resize(std::size_t size) {
    x.resize(size);
    y.resize(size);
  }

  void set(std::size_t index, Point offset) {
    x[index] = offset.x;
    y[index] = offset.y;
  }
};

/// How each point's orbit ended. Only the count has a meaning where it is negative.
struct Escapes {
  Buffer<std::int64_t> count;
  Buffer<double> x;
  Buffer<double> y;
  std::array<Buffer<double>, 2> derivative_x;
  std::array<Buffer<double>, 2> derivative_y;
  int derivatives = 0;

  /// A holomorphic formula's one derivative stands for both.
  [[nodiscard]] Matrix jacobian(std::size_t at) const {
    const Point by_x{derivative_x[0][at], derivative_y[0][at]};
    if (derivatives == 1) return Matrix::times(by_x);
    return {by_x.x, derivative_x[1][at], by_x.y, derivative_y[1][at]};
  }

  void resize(std::size_t size, int derivative_count) {
    derivatives = derivative_count;
    count.resize(size);
    x.resize(size);
    y.resize(size);
    for (int k = 0; k < derivatives; ++k) {
      derivative_x[k].resize(size);
      derivative_y[k].resize(size);
    }
  }
};

}  // namespace fractalfarm
