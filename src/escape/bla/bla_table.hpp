#pragma once

#include <atomic>
#include <future>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "core/rounding.hpp"
#include "escape/orbit/orbit.hpp"

namespace fractalfarm {

/// The BLAs along one orbit, in a binary tree that starts at Z_1. It does not depend on the zoom.
///
/// Only the top of the tree is stored, which grows with the square root of the orbit's length. What
/// lies below one of its leaves is a *section*. Those are made from the packed orbit when they are
/// needed, and the latest are kept. Threads may share the table, each with a Reader of its own.
///
/// `Steps` has the type Bla, makes one `along` up to `shortest` steps, and gives two of them
/// `joined`.
template <class Steps>
class BlaTable {
 public:
  using Bla = typename Steps::Bla;
  class Reader;

  /// The orbit must outlive the table, which shares its memory among so many `tables`. With one
  /// thread, it makes its BLAs in the order of the steps.
  BlaTable(Steps steps, const ReferenceOrbit& orbit, int threads, int tables = 1);

  /// Whether any BLA starts at this index of the orbit.
  static bool has_blas_at(std::int64_t index) { return (index - 1) % shortest == 0; }

  /// The most that it takes.
  [[nodiscard]] double memory_bytes() const;

 private:
  static constexpr std::int64_t shortest = Steps::shortest;

  /// The memory for the sections that the tables of a reference keep, and for those that their
  /// readers hold on to in each thread.
  static constexpr double kept_bytes = 96e6;
  static constexpr double reader_bytes = 8e6;

  /// Every pixel uses the start of the orbit, so these steps are kept as the table is made.
  static constexpr std::int64_t first_steps_kept = 1 << 16;

  /// The top and one section have about as many BLAs if a section is near the root of the length.
  static int section_shift_for(std::int64_t steps) {
    const auto bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(steps)));
    return std::max(std::countr_zero(std::uint64_t{PackedPoints::page_length}), bits / 2 - 1);
  }

  /// Each level has BLAs twice as long as the one before; the last of a level may be shorter.
  using Levels = std::vector<std::vector<Bla>>;

  struct Section {
    std::int64_t first = 0;  ///< the index of points[0], which is just before its first BLA
    std::vector<WideComplex> points;
    Levels levels;
  };
  using SharedSection = std::shared_ptr<const Section>;

  [[nodiscard]] std::int64_t section_length() const { return std::int64_t{1} << section_shift_; }
  [[nodiscard]] double section_bytes() const;
  [[nodiscard]] SharedSection make_section(std::int64_t number) const;
  [[nodiscard]] SharedSection section(std::int64_t number) const;
  void keep(const SharedSection& section) const;

  [[nodiscard]] Levels levels_above(std::vector<Bla> lowest) const {
    Levels levels;
    if (!lowest.empty()) levels.push_back(std::move(lowest));
    while (!levels.empty() && levels.back().size() > 1) {
      const std::vector<Bla>& below = levels.back();
      std::vector<Bla> level;
      level.reserve(divide_rounding_up(below.size(), std::size_t{2}));
      for (std::size_t k = 0; k < below.size(); k += 2) {
        level.push_back(k + 1 < below.size() ? steps_.joined(below[k], below[k + 1]) : below[k]);
      }
      levels.push_back(std::move(level));
    }
    return levels;
  }

  Steps steps_;
  int tables_;
  const ReferenceOrbit& orbit_;
  int section_shift_;
  std::int64_t section_count_;
  Levels top_;

  mutable std::mutex mutex_;
  mutable std::list<SharedSection> recent_;  ///< the latest first
  mutable std::unordered_map<std::int64_t, typename std::list<SharedSection>::iterator> kept_;
};

/// One thread's view of a table and its orbit. What it returns lasts until its next call.
template <class Steps>
class BlaTable<Steps>::Reader {
 public:
  explicit Reader(const BlaTable& table)
      : table_(&table),
        slots_(std::bit_floor(
            static_cast<std::size_t>(reader_bytes / table.tables_ / table.section_bytes()) + 1)) {}

  [[nodiscard]] const Steps& steps() const { return table_->steps_; }
  [[nodiscard]] const ReferenceOrbit& orbit() const { return table_->orbit_; }

  /// Some of the orbit's points from `index` on: at least two, unless it is the last.
  std::span<const WideComplex> points_from(std::int64_t index) {
    const Section& section = section_at(index);
    return std::span(section.points).subspan(index - section.first);
  }

  WideComplex point(std::int64_t index) { return points_from(index)[0]; }

  /// The longest BLA from `index` that `holds`, or null. A BLA holds only if its first half does.
  template <class Holds>
  const Bla* longest(std::int64_t index, Holds holds) {
    if (!has_blas_at(index) || index >= orbit().last()) return nullptr;
    const std::int64_t within = (index - 1) & (table_->section_length() - 1);
    if (within == 0) {
      const Bla* found = climb(table_->top_, (index - 1) >> table_->section_shift_, holds);
      if (found != nullptr) return found;
    }
    return climb(section_at(index).levels, within / shortest, holds);
  }

 private:
  template <class Holds>
  static const Bla* climb(const Levels& levels, std::int64_t place, Holds& holds) {
    const Bla* found = nullptr;
    for (const std::vector<Bla>& level : levels) {
      if (!holds(level[place])) break;
      found = &level[place];
      if (place % 2 != 0) break;
      place /= 2;
    }
    return found;
  }

  const Section& section_at(std::int64_t index) {
    const std::int64_t number = std::clamp<std::int64_t>((index - 1) >> table_->section_shift_, 0,
                                                         table_->section_count_ - 1);
    SharedSection& slot = slots_[number & (std::ssize(slots_) - 1)];
    if (!slot || slot->first != number << table_->section_shift_) slot = table_->section(number);
    return *slot;
  }

  const BlaTable* table_;
  std::vector<SharedSection> slots_;  ///< which spare it the table's lock
};

template <class Steps>
BlaTable<Steps>::BlaTable(Steps steps, const ReferenceOrbit& orbit, int threads, int tables)
    : steps_(steps),
      tables_(tables),
      orbit_(orbit),
      section_shift_(section_shift_for(orbit.points.size())),
      section_count_(
          divide_rounding_up(std::max<std::int64_t>(orbit.last() - 1, 1), section_length())) {
  if (orbit.last() <= 1) return;
  std::vector<Bla> wholes(section_count_);
  std::atomic<std::int64_t> next = 0;
  const auto work = [&] {
    for (std::int64_t number = 0; (number = next++) < section_count_;) {
      const SharedSection section = make_section(number);
      wholes[number] = section->levels.back()[0];
      if (section->first < first_steps_kept) keep(section);
    }
  };
  std::vector<std::future<void>> helpers;
  for (int k = 1; k < std::min<std::int64_t>(threads, section_count_ / 4); ++k) {
    helpers.push_back(std::async(std::launch::async, work));
  }
  work();
  for (std::future<void>& helper : helpers) helper.get();
  top_ = levels_above(std::move(wholes));
}

template <class Steps>
double BlaTable<Steps>::section_bytes() const {
  return static_cast<double>(section_length()) *
         (sizeof(WideComplex) + 2.0 * sizeof(Bla) / shortest);
}

template <class Steps>
double BlaTable<Steps>::memory_bytes() const {
  const auto sections = static_cast<double>(section_count_);
  return 2 * sections * sizeof(Bla) + std::min(sections * section_bytes(), kept_bytes / tables_);
}

template <class Steps>
typename BlaTable<Steps>::SharedSection BlaTable<Steps>::make_section(std::int64_t number) const {
  auto section = std::make_shared<Section>();
  section->first = number << section_shift_;
  section->points = orbit_.points.unpack(
      section->first, std::min(section->first + section_length() + 2, orbit_.points.size()));
  const std::span<const WideComplex> points(section->points);
  std::vector<Bla> lowest;
  lowest.reserve(points.size() / shortest + 1);
  for (std::size_t at = 1; at + 1 < points.size(); at += shortest) {
    lowest.push_back(
        steps_.along(section->first + at,
                     points.subspan(at, std::min<std::size_t>(shortest + 1, points.size() - at))));
  }
  section->levels = levels_above(std::move(lowest));
  return section;
}

template <class Steps>
typename BlaTable<Steps>::SharedSection BlaTable<Steps>::section(std::int64_t number) const {
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = kept_.find(number << section_shift_); found != kept_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      return recent_.front();
    }
  }
  SharedSection made = make_section(number);
  keep(made);
  return made;
}

template <class Steps>
void BlaTable<Steps>::keep(const SharedSection& section) const {
  const std::lock_guard lock(mutex_);
  if (kept_.contains(section->first)) return;
  recent_.push_front(section);
  kept_[section->first] = recent_.begin();
  if (static_cast<double>(recent_.size()) * section_bytes() <= kept_bytes / tables_) return;
  kept_.erase(recent_.back()->first);
  recent_.pop_back();
}

}  // namespace fractalfarm
