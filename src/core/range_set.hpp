#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

namespace fractalfarm {

/// The whole numbers from `begin` up to but not including `end`.
struct Range {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  static Range single(std::uint64_t number) { return {number, number + 1}; }
  [[nodiscard]] std::uint64_t size() const { return end - begin; }
  [[nodiscard]] bool contains(std::uint64_t number) const {
    return begin <= number && number < end;
  }
  [[nodiscard]] Range joined_with(Range other) const {
    return {std::min(begin, other.begin), std::max(end, other.end)};
  }
  bool operator==(const Range&) const = default;

  static auto fields(auto& self) { return std::tie(self.begin, self.end); }
};

/// A set of whole numbers whose memory follows the number of gaps, not of members.
class RangeSet {
 public:
  RangeSet() = default;
  explicit RangeSet(Range range) { insert(range); }

  static RangeSet of(const std::vector<std::int64_t>& numbers) {
    RangeSet set;
    for (const std::int64_t number : numbers) set.insert(Range::single(number));
    return set;
  }

  void insert(Range range);
  void insert(const RangeSet& other);
  void erase(Range range);
  void erase(const RangeSet& other);

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool contains(std::uint64_t number) const { return meets(Range::single(number)); }
  [[nodiscard]] bool meets(Range range) const { return first_in(range).has_value(); }
  [[nodiscard]] std::optional<std::uint64_t> first_in(Range range) const;
  [[nodiscard]] std::optional<std::uint64_t> first() const { return first_in({0, UINT64_MAX}); }

  /// The member with `rank` smaller ones, which must be there.
  [[nodiscard]] std::uint64_t nth(std::uint64_t rank) const;

  /// The least number from `number` on that is not a member.
  [[nodiscard]] std::uint64_t first_gap_from(std::uint64_t number) const {
    return contains(number) ? begin_by_end_.upper_bound(number)->first : number;
  }

  [[nodiscard]] std::vector<Range> ranges() const;

  /// Its members that lie in `range`, and their number.
  [[nodiscard]] std::uint64_t count_in(Range range) const;
  [[nodiscard]] RangeSet within(Range range) const;
  /// Its members that are also in `other`, and those that are not.
  [[nodiscard]] RangeSet common_with(const RangeSet& other) const {
    return without(without(other));
  }
  [[nodiscard]] RangeSet without(const RangeSet& other) const {
    RangeSet rest = *this;
    rest.erase(other);
    return rest;
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const auto& [end, begin] : begin_by_end_) {
      for (std::uint64_t number = begin; number < end; ++number) {
        visit(static_cast<std::int64_t>(number));
      }
    }
  }

 private:
  std::map<std::uint64_t, std::uint64_t> begin_by_end_;
  std::uint64_t size_ = 0;
};

}  // namespace fractalfarm
