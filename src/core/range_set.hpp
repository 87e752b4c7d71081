#pragma once

#include <cstdint>
#include <map>
#include <optional>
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
  bool operator==(const Range&) const = default;

  template <class Self, class Visit>
  static void fields(Self& self, Visit& visit) {
    visit(self.begin, self.end);
  }
};

/// A set of whole numbers whose memory follows the number of gaps, not of members.
class RangeSet {
 public:
  RangeSet() = default;
  explicit RangeSet(Range range) { insert(range); }

  void insert(Range range);
  void erase(Range range);
  void erase(const RangeSet& other);

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool contains(std::uint64_t number) const { return meets(Range::single(number)); }
  [[nodiscard]] bool meets(Range range) const { return first_in(range).has_value(); }
  [[nodiscard]] std::optional<std::uint64_t> first_in(Range range) const;
  [[nodiscard]] std::optional<std::uint64_t> first() const { return first_in({0, UINT64_MAX}); }
  [[nodiscard]] std::vector<Range> ranges() const;

 private:
  std::map<std::uint64_t, std::uint64_t> begin_by_end_;
  std::uint64_t size_ = 0;
};

}  // namespace fractalfarm
