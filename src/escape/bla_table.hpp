#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "escape/bla.hpp"
#include "escape/orbit.hpp"

namespace fractalfarm {

/// The BLAs along one orbit, in a binary tree that starts at Z_1. It does not depend on the zoom.
///
/// Only the top of the tree is stored, which grows with the square root of the orbit's length. What
/// lies below one of its leaves is a *section*. Those are made from the packed orbit when they are
/// needed, and the latest are kept. Threads may share the table, each with a Reader of its own.
class BlaTable {
 public:
  class Reader;

  /// The formula and the orbit must outlive the table.
  BlaTable(const Formula& formula, const ReferenceOrbit& orbit, int threads);

  /// Whether any BLA starts at this index of the orbit.
  static bool has_blas_at(std::int64_t index) { return (index - 1) % shortest == 0; }

  /// The most that it takes.
  [[nodiscard]] double memory_bytes() const;

 private:
  static constexpr std::int64_t shortest = Bla::most_steps;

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

  const Formula& formula_;
  const ReferenceOrbit& orbit_;
  int section_shift_;
  std::int64_t section_count_;
  Levels top_;

  mutable std::mutex mutex_;
  mutable std::list<SharedSection> recent_;  ///< the latest first
  mutable std::unordered_map<std::int64_t, std::list<SharedSection>::iterator> kept_;
};

/// One thread's view of a table and its orbit. What it returns lasts until its next call.
class BlaTable::Reader {
 public:
  /// How an orbit that starts near Z_1 follows the reference.
  struct Shadow {
    Wide gain = 1;  ///< the change of Z_1 that errors of size 1 in each step come to at most
    bool is_whole = false;  ///< whether it follows to the end
  };

  explicit Reader(const BlaTable& table);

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

  /// Goes from `index` for as long as `holds(load)` for one BLA over all the steps, with offsets up
  /// to z and c. Returns the index at which it ends.
  template <class Holds>
  std::int64_t reach(std::int64_t index, Wide z, Wide c, Holds holds) {
    Walk walk{z, {}, c};
    while (index < orbit().last()) {
      const auto fits = [&](const auto& next) { return holds(walk.load_with(next)); };
      if (const Bla* next = longest(index, fits)) {
        walk.take(*next);
        index += next->length;
        continue;
      }
      const BlaBounds step = BlaBounds::of_step(table_->formula_, abs(point(index)));
      if (!fits(step)) break;
      walk.take(step);
      ++index;
    }
    return index;
  }

  /// Follows offsets up to z and c from Z_1, until the relative errors of BLAs would add up to
  /// `share`.
  Shadow shadow(Wide z, Wide c, double share);

  /// One BLA for all the steps from one index to a later one.
  Bla between(std::int64_t first, std::int64_t end);

 private:
  /// The bounds on an offset, and the load so far, of some BLAs in a row.
  struct Walk {
    Wide from_z;  ///< the part that the first offset has grown to
    Wide from_c;  ///< the part that c has added
    Wide c;
    Load load{};

    [[nodiscard]] Load load_with(const BlaBounds& next) const {
      const Load own = next.load(from_z, c);
      return {load.z + own.z, load.c + own.c + Load::product(next.z_load, from_c),
              std::min(load.most, own.most)};
    }

    void take(const BlaBounds& next) {
      load = load_with(next);
      from_z = next.a_norm * from_z;
      from_c = next.a_norm * from_c + next.b_norm * c;
    }
  };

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

}  // namespace fractalfarm
