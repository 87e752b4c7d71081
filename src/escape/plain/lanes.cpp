#include "escape/plain/lanes.hpp"

#include <algorithm>

#include "core/rounding.hpp"

namespace fractalfarm {

void Lanes::grow(std::size_t capacity) {
  capacity_ = divide_rounding_up(capacity, padding) * padding;
  // An odd number of cache lines, so that the columns do not compete for the same cache sets.
  // The extra line also takes what a whole vector writes past the last lane.
  const std::size_t stride = capacity_ + 8;
  Buffer<double> data(stride * column_count());
  for (int k = first_column_; k < column_count(); ++k) {
    std::copy_n(column(k), size_, &data[k * stride]);
  }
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

void Lanes::transform(int x_column, double factor, Point shift, std::size_t first) {
  if (factor == 1 && shift == Point()) return;
  for (const auto& [values, added] :
       {std::pair{column(x_column), shift.x}, {column(x_column + 1), shift.y}}) {
    std::transform(values + first, values + size_, values + first,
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
  for (int k = first_column_; k < column_count(); ++k) {
    std::copy_n(more.column(k), more.size_, column(k) + size_);
  }
  size_ += std::exchange(more.size_, 0);
}

void Lanes::remove(std::span<const std::uint32_t> places) {
  if (places.empty()) return;
  // The gaps before the new end take the lanes after it that are not gaps themselves.
  const std::size_t kept = size_ - places.size();
  const std::span gaps(places.begin(), std::ranges::lower_bound(places, kept));
  const std::span after = places.subspan(gaps.size());
  std::size_t source = kept;
  double* const data = data_.data();
  const std::size_t stride = stride_;
  const int first = first_column_;
  const int end = column_count();
  auto next_gap = after.begin();
  for (const std::size_t gap : gaps) {
    for (; next_gap != after.end() && *next_gap == source; ++next_gap) ++source;
    std::array<double, first_derivative - zx> usual{};
#pragma GCC unroll 6
    for (int k = zx; k < first_derivative; ++k) usual[k - zx] = data[k * stride + source];
#pragma GCC unroll 6
    for (int k = zx; k < first_derivative; ++k) data[k * stride + gap] = usual[k - zx];
    for (int k = first; k < zx; ++k) data[k * stride + gap] = data[k * stride + source];
    for (int k = first_derivative; k < end; ++k) data[k * stride + gap] = data[k * stride + source];
    ++source;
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
