#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "escape/plain/lanes.hpp"

namespace fractalfarm {

/// Most lanes that escape do so before they have rebased this often, and are spared the cycle test.
inline constexpr int rebases_before_cycles = 24;

/// Cohorts at the same place can run together.
template <class Position>
struct PlaceAt {
  Position position;
  std::int64_t size_class = 0;

  [[nodiscard]] auto key() const {
    return std::tuple(position.index, size_class, position.scale, position.path);
  }
  bool operator<(const PlaceAt& other) const { return key() < other.key(); }
};

/// The worst that any of a cohort's lanes has been through.
struct History {
  double bla_error = 0;  ///< what it has spent of the BLA budget since it rebased
  int rebases = 0;       ///< up to rebases_before_cycles

  [[nodiscard]] History after_rebase() const {
    return {0, std::min(rebases + 1, rebases_before_cycles)};
  }
};

/// Gives the lanes saved offsets, if they have none. No offset equals the first.
inline void seek_cycles(Lanes& lanes) {
  if (lanes.seeks_deep_cycles()) return;
  lanes.use_columns_from(Lanes::next_save);
  lanes.fill(Lanes::next_save, 0);
  lanes.fill(Lanes::saved_x, HUGE_VAL);
  lanes.fill(Lanes::saved_y, 0);
}

struct Cohort {
  Lanes lanes;
  std::int64_t taken = 0;  ///< steps that its lanes' counts leave out
  double largest = 0;      ///< squared length of the largest offset
  History history{};

  /// Makes itself and `more` ready for those lanes to be moved here.
  void welcome(Lanes& more, History more_history) {
    history = {std::max(history.bla_error, more_history.bla_error),
               std::max(history.rebases, more_history.rebases)};
    if (history.rebases < rebases_before_cycles) return;
    seek_cycles(lanes);
    seek_cycles(more);
  }

  /// `more` has `more_taken` steps left out of its counts, and is left empty.
  void take_from(Lanes& more, std::int64_t more_taken, double more_largest, History more_history) {
    welcome(more, more_history);
    largest = std::max(largest, more_largest);
    lanes.take_from(more, more_taken - taken);
  }
};

/// The cohorts that wait to run, one at each place.
template <class Place>
class CohortQueue {
  using Cohorts = std::map<Place, Cohort>;

 public:
  /// A cohort that is out of the queue, with its place as the key.
  using Node = typename Cohorts::node_type;

  explicit CohortQueue(int derivatives) : derivatives_(derivatives) {}

  [[nodiscard]] bool empty() const { return cohorts_.empty(); }

  Cohort& at(const Place& place) {
    const auto next = cohorts_.lower_bound(place);
    if (next != cohorts_.end() && !(place < next->first)) return next->second;
    if (spares_.empty()) {
      return waiting_.emplace_back(cohorts_.emplace_hint(next, place, Cohort{Lanes(derivatives_)}))
          ->second;
    }
    spares_.back().key() = place;
    waiting_.push_back(cohorts_.insert(next, std::move(spares_.back())));
    spares_.pop_back();
    return waiting_.back()->second;
  }

  /// Keeps the memory of a cohort that has no lanes left.
  void retire(Node node) {
    Cohort& cohort = node.mapped();
    cohort.lanes.use_columns_from(Lanes::zx);
    cohort.taken = 0;
    cohort.largest = 0;
    cohort.history = {};
    spares_.push_back(std::move(node));
  }

  /// Of equals, it takes the one at the first place.
  Node take_fullest() {
    auto fullest = waiting_.begin();
    std::size_t most = (*fullest)->second.lanes.size();
    for (auto other = fullest + 1; other != waiting_.end(); ++other) {
      const std::size_t size = (*other)->second.lanes.size();
      if (size < most || (size == most && (*fullest)->first < (*other)->first)) continue;
      fullest = other;
      most = size;
    }
    std::swap(*fullest, waiting_.back());
    auto node = cohorts_.extract(waiting_.back());
    waiting_.pop_back();
    return node;
  }

  /// It merges with any cohort that is at its place already.
  void put_back(Node node) {
    auto result = cohorts_.insert(std::move(node));
    if (result.inserted) return waiting_.push_back(result.position);
    Cohort& kept = result.position->second;
    Cohort& other = result.node.mapped();
    if (kept.lanes.size() < other.lanes.size()) std::swap(kept, other);
    kept.take_from(other.lanes, other.taken, other.largest, other.history);
    retire(std::move(result.node));
  }

 private:
  int derivatives_;
  Cohorts cohorts_;
  std::vector<typename Cohorts::iterator> waiting_;  ///< all of them, which is quicker to search
  std::vector<Node> spares_;
};

}  // namespace fractalfarm
