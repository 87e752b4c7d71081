#include "core/range_set.hpp"

#include <algorithm>

namespace fractalfarm {

void RangeSet::insert(Range range) {
  if (range.begin >= range.end) return;
  auto next = begin_by_end_.lower_bound(range.begin);
  while (next != begin_by_end_.end() && next->second <= range.end) {
    range = {std::min(range.begin, next->second), std::max(range.end, next->first)};
    size_ -= next->first - next->second;
    next = begin_by_end_.erase(next);
  }
  begin_by_end_[range.end] = range.begin;
  size_ += range.size();
}

void RangeSet::erase(Range range) {
  if (range.begin >= range.end) return;
  auto next = begin_by_end_.upper_bound(range.begin);
  while (next != begin_by_end_.end() && next->second < range.end) {
    const auto [end, begin] = *next;
    size_ -= std::min(end, range.end) - std::max(begin, range.begin);
    if (begin < range.begin) begin_by_end_[range.begin] = begin;
    if (range.end < end) {
      next->second = range.end;
      return;
    }
    next = begin_by_end_.erase(next);
  }
}

void RangeSet::erase(const RangeSet& other) {
  for (const Range range : other.ranges()) erase(range);
}

std::optional<std::uint64_t> RangeSet::first_in(Range range) const {
  const auto next = begin_by_end_.upper_bound(range.begin);
  if (next == begin_by_end_.end()) return std::nullopt;
  const std::uint64_t first = std::max(range.begin, next->second);
  return first < range.end ? std::optional(first) : std::nullopt;
}

std::vector<Range> RangeSet::ranges() const {
  std::vector<Range> all;
  for (const auto& [end, begin] : begin_by_end_) all.push_back({begin, end});
  return all;
}

}  // namespace fractalfarm
