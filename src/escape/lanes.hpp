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

  [[nodiscard]] Lane get(std::size_t at) const {
    Lane lane{point(zx, at),      point(cx, at),          point(saved_x, at),
              integer(count, at), integer(next_save, at), integer(index, at)};
    for (int k = 0; k < derivatives_; ++k) lane.dz[k] = point(first_derivative + 2 * k, at);
    return lane;
  }

  void push(const Lane& lane) {
    if (size_ == capacity_) reserve(2 * size_ + padding);
    double* cell = data_.data() + size_++;
    for (const double value :
         {lane.z.x, lane.z.y, lane.c.x, lane.c.y, lane.saved.x, lane.saved.y,
          std::bit_cast<double>(lane.count), std::bit_cast<double>(lane.next_save),
          std::bit_cast<double>(lane.index)}) {
      *cell = value;
      cell += stride_;
    }
    for (int k = 0; k < derivatives_; ++k, cell += 2 * stride_) {
      cell[0] = lane.dz[k].x;
      cell[stride_] = lane.dz[k].y;
    }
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
