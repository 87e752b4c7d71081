#include "escape/lanes.hpp"

#include <algorithm>

#include "core/rounding.hpp"

namespace fractalfarm {

void Lanes::grow(std::size_t capacity) {
  capacity_ = divide_rounding_up(capacity, padding) * padding;
  // An odd number of cache lines, so that the columns do not compete for the same cache sets.
  const std::size_t stride = capacity_ + 8;
  Buffer<double> data(stride * column_count());
  for (int k = first_column_; k < column_count(); ++k)
    std::copy_n(column(k), size_, &data[k * stride]);
  data_ = std::move(data);
  stride_ = stride;
}

void Lanes::start(const Offsets& offsets) {
  size_ = 0;
  make_room(offsets.size());
  size_ = offsets.size();
  for (int k = first_column_; k < column_count(); ++k) {
    if (k != cx && k != cy && k != index) std::fill_n(column(k), size_, 0.0);
  }
  std::ranges::copy(offsets.x, column(cx));
  std::ranges::copy(offsets.y, column(cy));
  double* places = column(index);
  for (std::size_t at = 0; at < offsets.size(); ++at) places[at] = std::bit_cast<double>(at);
}

void Lanes::pad() {
  if (size_ % padding == 0) return;
  for (int k = first_column_; k < column_count(); ++k) {
    std::fill(column(k) + size_, column(k) + padded_size(), column(k)[size_ - 1]);
  }
}

void Lanes::transform(int first_column, double factor, Point shift) {
  for (const auto& [values, added] :
       {std::pair{column(first_column), shift.x}, {column(first_column + 1), shift.y}}) {
    std::transform(values, values + size_, values,
                   [factor, added = added](double value) { return factor * value + added; });
  }
}

void Lanes::add_to_counts(std::int64_t steps) {
  if (steps == 0) return;
  std::transform(column(count), column(count) + size_, column(count), [steps](double bits) {
    return std::bit_cast<double>(std::bit_cast<std::int64_t>(bits) + steps);
  });
}

std::int64_t Lanes::largest_count() const {
  std::int64_t largest = 0;
  for (std::size_t at = 0; at < size_; ++at) largest = std::max(largest, integer(count, at));
  return largest;
}

void Lanes::take_from(Lanes& more, std::int64_t more_steps) {
  more.add_to_counts(more_steps);
  if (more.size_ > size_ && more.derivatives_ == derivatives_) {
    std::swap(*this, more);
    std::swap(first_column_, more.first_column_);
  }
  make_room(more.size_);
  for (int k = first_column_; k < column_count(); ++k)
    std::copy_n(more.column(k), more.size_, column(k) + size_);
  size_ += std::exchange(more.size_, 0);
}

void Lanes::remove(std::span<const std::uint32_t> places) {
  const std::size_t kept = size_ - places.size();
  auto last_gap = places.rbegin();
  for (const std::uint32_t gap : places) {
    if (gap >= kept) break;
    for (--size_; size_ == *last_gap; --size_) ++last_gap;
    double* cell = column(first_column_);
    for (int k = column_count(); k > first_column_; --k, cell += stride_) cell[gap] = cell[size_];
  }
  size_ = kept;
}

void Lanes::record_escapes(std::int64_t limit, Escapes& escapes) {
  for (std::size_t at = 0; at < size_; ++at) {
    const std::int64_t to = integer(index, at);
    escapes.count[to] = integer(count, at) > limit ? reached_limit : integer(count, at);
    escapes.x[to] = column(zx)[at];
    escapes.y[to] = column(zy)[at];
    for (int k = 0; k < escapes.derivatives; ++k) {
      escapes.derivative_x[k][to] = column(first_derivative + 2 * k)[at];
      escapes.derivative_y[k][to] = column(first_derivative + 2 * k + 1)[at];
    }
  }
  size_ = 0;
}

}  // namespace fractalfarm
