#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "core/buffer.hpp"
#include "escape/plain/escapes.hpp"

namespace fractalfarm {

/// One unfinished orbit.
struct Lane {
  Point z;
  Point c;
  std::int64_t count = 0;     ///< steps taken, less those that its whole group has taken
  std::int64_t index = 0;     ///< its place in Escapes
  std::array<Point, 2> dz{};  ///< by the offset's x and y
};

/// Lanes in no particular order, stored column by column for the vector kernels.
class Lanes {
 public:
  /// The integer columns hold the bits of std::int64_t. `saved` is an earlier z, to recognise a
  /// cycle by, and `next_save` is the count at which that is renewed.
  enum Column { next_save, saved_x, saved_y, zx, zy, cx, cy, count, index, first_derivative };

  /// Kernels run in groups of up to this many lanes past the last real one.
  static constexpr std::size_t padding = 16;

  explicit Lanes(int derivatives = 0) : derivatives_(derivatives) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t padded_size() const { return (size_ + padding - 1) & ~(padding - 1); }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] int derivatives() const { return derivatives_; }
  [[nodiscard]] int first_column() const { return first_column_; }
  [[nodiscard]] int column_count() const { return first_derivative + 2 * derivatives_; }
  [[nodiscard]] double* column(int column) { return data_.data() + column * stride_; }

  /// The columns before this one have no meaning, and are not moved with their lanes. It is `zx` at
  /// first, since moving lanes is much of the cost of an easy view.
  void use_columns_from(int column) { first_column_ = column; }
  [[nodiscard]] bool seeks_deep_cycles() const { return first_column_ == next_save; }

  /// Leaves room for `more` lanes after the last.
  void make_room(std::size_t more) {
    if (size_ + more > capacity_) grow(std::max(size_ + more, 3 * size_));
  }

  /// Takes in lanes that a kernel wrote into the room after the last, or drops the last ones.
  void set_size(std::size_t size) { size_ = size; }

  [[nodiscard]] Point point(int column, std::size_t at) const {
    return {data_[column * stride_ + at], data_[(column + 1) * stride_ + at]};
  }

  [[nodiscard]] std::int64_t integer(int column, std::size_t at) const {
    return std::bit_cast<std::int64_t>(data_[column * stride_ + at]);
  }

  /// Replaces each point p in a pair of columns with factor p + shift, from the lane `first` on.
  void transform(int x_column, double factor, Point shift = {}, std::size_t first = 0);
  void fill(int column, double value) { std::fill_n(this->column(column), size_, value); }

  void add_to_counts(std::int64_t steps);
  [[nodiscard]] std::int64_t largest_count() const;

  /// Becomes one lane for each offset, with that as its c, and z at 0.
  void start(const Offsets& offsets);

  void push(const Lane& lane) {
    make_room(1);
    double* cell = data_.data() + size_++;
    const auto put = [cell, stride = stride_](int column, Point p) {
      cell[column * stride] = p.x;
      cell[(column + 1) * stride] = p.y;
    };
    put(zx, lane.z);
    put(cx, lane.c);
    cell[count * stride_] = std::bit_cast<double>(lane.count);
    cell[index * stride_] = std::bit_cast<double>(lane.index);
    for (int k = 0; k < derivatives_; ++k) put(first_derivative + 2 * k, lane.dz[k]);
  }

  /// Moves all of `more` here, and adds `more_steps` to their counts. Columns that these
  /// lanes do not use are dropped. The larger of the two sets stays where it is in memory.
  void take_from(Lanes& more, std::int64_t more_steps = 0);

  /// Takes out the lanes at `places`, which must rise, and fills the gaps from the end.
  void remove(std::span<const std::uint32_t> places);

  /// Empties lanes that have escaped into `escapes`. A count over `limit` came too late.
  void record_escapes(std::int64_t limit, Escapes& escapes);

 private:
  void grow(std::size_t capacity);

  Buffer<double> data_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  std::size_t stride_ = 0;
  int derivatives_;
  int first_column_ = zx;
};

}  // namespace fractalfarm
