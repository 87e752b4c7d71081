#include "escape/bla_table.hpp"

#include <atomic>
#include <future>

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

/// The memory for the sections that a table keeps, and for those that each reader holds on to.
constexpr double kept_bytes = 96e6;
constexpr double reader_bytes = 8e6;

/// Every pixel uses the start of the orbit, so these steps are kept as the table is made.
constexpr std::int64_t first_steps_kept = 1 << 16;

/// The top and one section have about as many BLAs if a section is near the root of the length.
int section_shift_for(std::int64_t steps) {
  const auto bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(steps)));
  return std::max(std::countr_zero(std::uint64_t{PackedPoints::page_length}), bits / 2 - 1);
}

std::vector<std::vector<Bla>> levels_above(std::vector<Bla> lowest) {
  std::vector<std::vector<Bla>> levels;
  if (!lowest.empty()) levels.push_back(std::move(lowest));
  while (!levels.empty() && levels.back().size() > 1) {
    const std::vector<Bla>& below = levels.back();
    std::vector<Bla> level;
    level.reserve(divide_rounding_up(below.size(), std::size_t{2}));
    for (std::size_t k = 0; k < below.size(); k += 2) {
      level.push_back(k + 1 < below.size() ? below[k].then(below[k + 1]) : below[k]);
    }
    levels.push_back(std::move(level));
  }
  return levels;
}

}  // namespace

BlaTable::BlaTable(const Formula& formula, const ReferenceOrbit& orbit, int threads)
    : formula_(formula),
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

double BlaTable::section_bytes() const {
  return static_cast<double>(section_length()) *
         (sizeof(WideComplex) + 2.0 * sizeof(Bla) / shortest);
}

double BlaTable::memory_bytes() const {
  const auto sections = static_cast<double>(section_count_);
  return 2 * sections * sizeof(Bla) + std::min(sections * section_bytes(), kept_bytes);
}

BlaTable::SharedSection BlaTable::make_section(std::int64_t number) const {
  auto section = std::make_shared<Section>();
  section->first = number << section_shift_;
  section->points = orbit_.points.unpack(
      section->first, std::min(section->first + section_length() + 2, orbit_.points.size()));
  const std::span<const WideComplex> points(section->points);
  std::vector<Bla> lowest;
  lowest.reserve(points.size() / shortest + 1);
  for (std::size_t at = 1; at + 1 < points.size(); at += shortest) {
    lowest.push_back(Bla::along(
        formula_, points.subspan(at, std::min<std::size_t>(shortest + 1, points.size() - at))));
  }
  section->levels = levels_above(std::move(lowest));
  return section;
}

BlaTable::SharedSection BlaTable::section(std::int64_t number) const {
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

void BlaTable::keep(const SharedSection& section) const {
  const std::lock_guard lock(mutex_);
  if (kept_.contains(section->first)) return;
  recent_.push_front(section);
  kept_[section->first] = recent_.begin();
  if (static_cast<double>(recent_.size()) * section_bytes() <= kept_bytes) return;
  kept_.erase(recent_.back()->first);
  recent_.pop_back();
}

BlaTable::Reader::Reader(const BlaTable& table)
    : table_(&table),
      slots_(std::bit_floor(static_cast<std::size_t>(reader_bytes / table.section_bytes()) + 1)) {}

BlaTable::Reader::Shadow BlaTable::Reader::shadow(Wide z, Wide c, double share) {
  const std::int64_t end =
      reach(1, z, c, [share](Load load) { return load.sum() <= share && load.most > 0; });
  const Bla bla = between(1, end);
  return {1 + bla.error_growth / bla.a_norm, end >= orbit().last()};
}

Bla BlaTable::Reader::between(std::int64_t first, std::int64_t end) {
  Bla whole;
  const auto join = [&](const Bla& next) { whole = whole.length == 0 ? next : whole.then(next); };
  for (std::int64_t index = first; index < end; index = first + whole.length) {
    if (const Bla* next =
            longest(index, [&](const Bla& bla) { return index + bla.length <= end; })) {
      join(*next);
    } else {
      const std::int64_t steps = std::min(end - index, shortest - (index - 1) % shortest);
      join(Bla::along(table_->formula_, points_from(index).first(steps + 1)));
    }
  }
  return whole;
}

}  // namespace fractalfarm
