#pragma once

#include <array>
#include <cstdint>

#include "core/buffer.hpp"
#include "core/geometry.hpp"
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
