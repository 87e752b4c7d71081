#pragma once

#include <bit>
#include <cstdint>

#include "core/buffer.hpp"
#include "escape/escapes.hpp"

namespace fractalfarm {

/// One unfinished orbit.
struct Lane {
  Point z;
  Point c;
  Point saved;                 ///< an earlier z, to recognise a cycle by
  std::int64_t count = 0;      ///< steps taken, less those that its whole group has taken
  std::int64_t next_save = 0;  ///< the count at which `saved` is renewed
  std::int64_t index = 0;      ///< its place in Escapes
  Derivatives dz{};
};

/// Lanes in no particular order, stored column by column for the vector kernels.
class Lanes {
 public:
  /// The integer columns hold the bits of std::int64_t.
  enum Column { zx, zy, cx, cy, saved_x, saved_y, count, next_save, index, first_derivative };

  /// Kernels run in groups of up to this many lanes past the last real one.
  static constexpr std::size_t padding = 16;

  explicit Lanes(int derivatives = 0) : derivatives_(derivatives) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t padded_size() const { return (size_ + padding - 1) & ~(padding - 1); }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] int derivatives() const { return derivatives_; }
  [[nodiscard]] double* column(int column) { return data_.data() + column * stride_; }

  void reserve(std::size_t capacity);

  /// Takes in lanes that a kernel wrote into reserved space, or drops the last ones.
  void set_size(std::size_t size) { size_ = size; }

  /// Repeats the last lane up to a multiple of `padding`, so that spare lanes change no maximum
  /// and hold no slow subnormal numbers.
  void pad();

  /// Both add `more_steps` to the count.
  [[nodiscard]] Lane get(std::size_t at, std::int64_t more_steps = 0) const {
    const auto derivative = [&](int k) {
      return k < derivatives_ ? point(first_derivative + 2 * k, at) : Point();
    };
    return {point(zx, at),
            point(cx, at),
            point(saved_x, at),
            integer(count, at) + more_steps,
            integer(next_save, at),
            integer(index, at),
            {derivative(0), derivative(1)}};
  }

  void push(const Lane& lane, std::int64_t more_steps = 0) {
    if (size_ == capacity_) reserve(4 * size_ + padding);
    double* cell = data_.data() + size_++;
    const auto put = [cell, stride = stride_](int column, Point p) {
      cell[column * stride] = p.x;
      cell[(column + 1) * stride] = p.y;
    };
    put(zx, lane.z);
    put(cx, lane.c);
    put(saved_x, lane.saved);
    cell[count * stride_] = std::bit_cast<double>(lane.count + more_steps);
    cell[next_save * stride_] = std::bit_cast<double>(lane.next_save);
    cell[index * stride_] = std::bit_cast<double>(lane.index);
    for (int k = 0; k < derivatives_; ++k) put(first_derivative + 2 * k, lane.dz[k]);
  }

  /// Refills the place with the last lane.
  void remove(std::size_t at) {
    --size_;
    for (int k = 0; k < column_count(); ++k) column(k)[at] = column(k)[size_];
  }

 private:
  [[nodiscard]] int column_count() const { return first_derivative + 2 * derivatives_; }

  [[nodiscard]] Point point(int column, std::size_t at) const {
    return {data_[column * stride_ + at], data_[(column + 1) * stride_ + at]};
  }

  [[nodiscard]] std::int64_t integer(int column, std::size_t at) const {
    return std::bit_cast<std::int64_t>(data_[column * stride_ + at]);
  }

  Buffer<double> data_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  std::size_t stride_ = 0;
  int derivatives_;
};

}  // namespace fractalfarm
