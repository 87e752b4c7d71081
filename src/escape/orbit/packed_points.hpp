#pragma once

#include <memory>
#include <vector>

#include "core/bytes.hpp"
#include "escape/formula/formula.hpp"

namespace fractalfarm {

/// The points of an orbit, in one or two bytes each. A step in doubles predicts each point from the
/// one before, and only the correction is stored, in units of the last place of the larger part.
/// So a point is as exact as if it had been rounded to doubles. A fold needs even a tiny part in
/// full, so in a hybrid each part has its own unit. Copies share their whole pages.
class PackedPoints {
 public:
  /// A page can be unpacked without those before it.
  static constexpr std::int64_t page_length = 1024;

  PackedPoints() = default;
  /// The first step has the phase `phase`. Stored points of a hybrid lack its lines, so they must
  /// be read into points that were made for it.
  PackedPoints(const Formula& formula, int phase, Point c);

  [[nodiscard]] int phase_at(std::int64_t index) const {
    return hybrid_ ? static_cast<int>((phase_ + index) % hybrid_->phases()) : 0;
  }

  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] std::int64_t whole_pages() const { return std::ssize(pages_); }
  [[nodiscard]] std::uint64_t bytes() const;

  /// The last point, as it is stored.
  [[nodiscard]] const WideComplex& back() const { return back_; }

  void push(const WideComplex& z);

  /// The points from `first` up to, but not including, `end`.
  [[nodiscard]] std::vector<WideComplex> unpack(std::int64_t first, std::int64_t end) const;

  /// Calls `visit(point)` for the same points, until it returns false. Returns whether it never
  /// did.
  template <class Visit>
  [[nodiscard]] bool all_of(std::int64_t first, std::int64_t end, Visit visit) const {
    while (first < end) {
      const std::int64_t next = std::min(end, (first / page_length + 1) * page_length);
      if (!std::ranges::all_of(unpack(first, next), std::ref(visit))) return false;
      first = next;
    }
    return true;
  }

  /// Keeps only the first `count` points.
  void truncate(std::int64_t count);

  /// The points from the start of one page to the start of another, or to the end.
  [[nodiscard]] PackedPoints pages(std::int64_t first, std::int64_t end = INT64_MAX) const;

  /// Puts `more` in the place of all points from the start of page `first`.
  void replace_from(std::int64_t first, const PackedPoints& more);

  static auto fields(auto& self) {
    return std::tie(self.map_.power, self.map_.conjugate, self.c_, self.size_, self.back_,
                    self.pages_, self.open_page_);
  }

 private:
  struct Page {
    std::shared_ptr<const Bytes> bytes;

    static auto fields(auto& self) { return std::tie(self.bytes); }
  };

  [[nodiscard]] const Bytes& page(std::int64_t number) const {
    return number < whole_pages() ? *pages_[number].bytes : open_page_;
  }

  [[nodiscard]] Point predict(const WideComplex& before, std::int64_t index) const;
  [[nodiscard]] Point corrected(Point predicted, Point correction) const;

  /// Unpacks the first points of a page, and returns how many bytes they take.
  [[nodiscard]] std::size_t unpack_page(std::int64_t number, std::span<WideComplex> points) const;

  PowerMap map_;
  std::shared_ptr<const Hybrid> hybrid_;  ///< in its place
  int phase_ = 0;
  Point c_;
  std::int64_t size_ = 0;
  WideComplex back_;
  std::vector<Page> pages_;
  Bytes open_page_;
};

}  // namespace fractalfarm
