#include "escape/lanes.hpp"

#include <algorithm>

#include "core/range_set.hpp"

namespace fractalfarm {

void Lanes::reserve(std::size_t capacity) {
  if (capacity <= capacity_) return;
  capacity_ = divide_rounding_up(capacity, padding) * padding;
  // An odd number of cache lines, so that the columns do not compete for the same cache sets.
  const std::size_t stride = capacity_ + 8;
  Buffer<double> data(stride * column_count());
  for (int k = 0; k < column_count(); ++k) std::copy_n(column(k), size_, &data[k * stride]);
  data_ = std::move(data);
  stride_ = stride;
}

void Lanes::pad() {
  if (size_ % padding == 0) return;
  for (int k = 0; k < column_count(); ++k) {
    std::fill(column(k) + size_, column(k) + padded_size(), column(k)[size_ - 1]);
  }
}

}  // namespace fractalfarm
