// The pixels of a deep view, by perturbation. They travel along the reference orbit in cohorts (see
// power_planner.hpp). Wherever some might escape or need to rebase, all are tested, and the cohort
// may split. Lanes that rebase are put into classes by the size of their offset, since one large
// offset would keep a whole cohort from using BLAs. Cohorts that reach the same place merge, and
// the fullest always runs next.

#include "escape/deep/perturbation.hpp"

#include <map>
#include <tuple>

#include "core/error.hpp"
#include "escape/bla/deep_bounds.hpp"
#include "escape/deep/cohort_drivers.hpp"
#include "escape/deep/cohort_kernel.hpp"
#include "escape/deep/minibrot.hpp"
#include "escape/plain/plain.hpp"

namespace fractalfarm {
namespace {

/// Most lanes that escape do so before they have rebased this often, and are spared the cycle test.
constexpr int rebases_before_cycles = 24;

/// A cohort that rebases keeps the lanes that are within so many bits of its largest. Moving lanes
/// is the main cost of short orbits, but long ones gain more from the BLAs that a narrow cohort can
/// use.
constexpr int young_cohort_bits = 10;
constexpr int old_cohort_bits = 5;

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
void seek_cycles(Lanes& lanes) {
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

double squared(double x) { return x * x; }

void scale_derivatives(Lanes& lanes, double factor, std::size_t first = 0) {
  for (int k = 0; k < lanes.derivatives(); ++k) {
    lanes.transform(Lanes::first_derivative + 2 * k, factor, {}, first);
  }
}

/// What a few lanes of a cohort suggest about the rest. It decides only which lanes are moved.
struct Poll {
  Fate usual = Fate::stayed;
  Point largest_rebaser;  ///< the offset of the one that is farthest from 0
};

Poll poll_lanes(const LaneTests& tests, const Lanes& lanes) {
  const std::size_t asked = std::min({lanes.size(), 5 + lanes.size() / 128, std::size_t{31}});
  std::array<int, fate_count> votes{};
  Poll poll;
  double largest = -1;
  for (std::size_t k = 0; k < asked; ++k) {
    const Point z = lanes.point(Lanes::zx, k * (lanes.size() / asked));
    const Point whole = tests.reference + z;
    Fate fate = Fate::stayed;
    if (tests.margin + dot(tests.twice_reference + tests.unit * z, z) > 0) {
      fate = Fate::escaped;
    } else if (dot(z, z) >= tests.handover_square) {
      fate = Fate::handed_over;
    } else if (tests.orbit_ends || dot(whole, whole) < tests.rebase_ratio * dot(z, z)) {
      fate = Fate::rebased;
      if (largest_entry(whole) > largest) poll.largest_rebaser = z;
      largest = std::max(largest, largest_entry(whole));
    }
    ++votes[static_cast<std::size_t>(fate)];
  }
  poll.usual = static_cast<Fate>(std::ranges::max_element(votes) - votes.begin());
  return poll;
}

template <CohortDriver Driver>
class Perturbation {
 public:
  Perturbation(const DeepRun& run, const Offsets& offsets, Escapes& escapes)
      : run_(run),
        formula_(*run.formula),
        reference_(*run.reference),
        offsets_(offsets),
        escapes_(escapes),
        radius_(std::sqrt(std::max(
            largest_square(run.isa, offsets.x.data(), offsets.y.data(), offsets.size()), 1.0))),
        driver_(run, offsets, radius_),
        bounds_(driver_.bounds()),
        derivatives_(bounds_.tracks_spread ? formula_.derivative_count() : escapes.derivatives),
        plain_c_((formula_.is_mandelbrot() ? reference_.center() : formula_.c).to_point()),
        sorting_(derivatives_),
        handed_over_(formula_.phases(), Lanes(escapes.derivatives)) {
    // Below this class an offset's power is lost beside c, or beside any pixel of a Julia set.
    const std::int64_t depth = run.spacing.exponent() - 64;
    least_class_ =
        class_of(formula_.is_mandelbrot() ? depth / formula_.traits().least_degree : 4 * depth);
  }

  void run() {
    if (const auto minibrot = run_.meter == nullptr ? find_minibrot(run_, radius_) : std::nullopt) {
      start_after(*minibrot);
    } else {
      start();
    }
    while (!cohorts_.empty()) {
      auto node = take_fullest();
      advance(node.key(), node.mapped());
      sort(std::move(node));
    }
    for (int phase = 0; phase < formula_.phases(); ++phase) {
      if (run_.meter != nullptr) {
        run_.meter->hand_over(handed_over_[phase]);
        continue;
      }
      if (run_.hears_of_handovers != nullptr) {
        run_.hears_of_handovers->hand_over(handed_over_[phase]);
      }
      iterate_lanes({&formula_, {}, run_.spacing.at_scale(), run_.isa, run_.stop, phase},
                    handed_over_[phase], escapes_);
    }
  }

 private:
  using Position = typename Driver::Position;
  using Place = PlaceAt<Position>;
  using Cohorts = std::map<Place, Cohort>;

  /// The lanes from `first` on have just rebased into the cohort.
  struct Arrival {
    Cohort* cohort;
    std::size_t first;
    std::int64_t scale;
  };

  static int phase_at(const Place& place) {
    return place.position.path->orbit().points.phase_at(place.position.index);
  }

  /// The orbit on which pixels begin.
  auto* first_path() { return &driver_.paths()[formula_.is_mandelbrot() ? 0 : formula_.phases()]; }

  static std::int64_t class_of(std::int64_t exponent) { return (exponent >> class_shift) + 1; }

  /// Lanes have this scale when they have just rebased, and their saved offsets keep it.
  [[nodiscard]] std::int64_t scale_of_class(std::int64_t size_class) const {
    return driver_.scale_for(Wide(1, size_class * class_bits));
  }

  [[nodiscard]] Place place_of_class(std::int64_t size_class, int phase) {
    return {{&driver_.paths()[phase], 0, scale_of_class(size_class)}, size_class};
  }

  Cohort& cohort_at(const Place& place) {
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
  void retire(typename Cohorts::node_type node) {
    Cohort& cohort = node.mapped();
    cohort.lanes.use_columns_from(Lanes::zx);
    cohort.taken = 0;
    cohort.largest = 0;
    cohort.history = {};
    spares_.push_back(std::move(node));
  }

  /// Of equals, it takes the one at the first place.
  typename Cohorts::node_type take_fullest() {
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

  [[nodiscard]] double largest_in(Lanes& lanes, std::size_t first = 0) const {
    return largest_square(run_.isa, lanes.column(Lanes::zx) + first,
                          lanes.column(Lanes::zy) + first, lanes.size() - first);
  }

  void start() {
    const std::int64_t scale = driver_.scale_for(run_.spacing * radius_);
    const double unit = run_.spacing.at_scale(scale);
    Cohort& cohort = cohort_at({{first_path(), 0, scale}, least_class_});
    Lanes& lanes = cohort.lanes;
    lanes.start(offsets_);
    if (formula_.is_mandelbrot()) return;
    for (int axis = 0; axis < 2; ++axis) {
      std::copy_n(lanes.column(Lanes::cx + axis), lanes.size(), lanes.column(Lanes::zx + axis));
      if (axis < derivatives_) lanes.fill(Lanes::first_derivative + 3 * axis, unit);
    }
    lanes.transform(Lanes::zx, unit);
    cohort.largest = largest_in(lanes);
    sort(take_fullest());
  }

  void start_after(const Minibrot& minibrot) {
    Lanes& lanes = sorting_[Fate::rebased];
    iterate_periods(run_, minibrot, offsets_, escapes_, lanes);
    rebase(lanes, {}, {{first_path(), 0, minibrot.to_offset.exponent()}, least_class_}, {});
  }

  /// Runs the cohort to its next test.
  void advance(Place& place, Cohort& cohort) {
    Position& position = place.position;
    for (bool arrived = position.index == position.path->orbit().last(); !arrived;) {
      throw_if_stopped(run_.stop);
      const std::int64_t from = position.index;
      CohortMeter* meter = run_.meter;
      if (meter != nullptr) driver_.limit_plans(meter->limits_for(cohort.lanes, cohort.taken));
      arrived = driver_.advance(position, cohort.lanes, Wide(1, place.size_class * class_bits),
                                cohort.largest, cohort.history.bla_error);
      cohort.taken += position.index - from;
      if (meter == nullptr) continue;
      meter->follow(cohort.lanes, cohort.taken, position.path->orbit(), from, position.index,
                    position.path->point(position.index), position.scale);
    }
  }

  [[nodiscard]] LaneTests tests_at(const Position& position, const Cohort& cohort) const {
    const auto& [path, index, scale] = position;
    const WideComplex z = path->point(index);
    const auto& orbit = path->orbit();
    const bool ends = index == orbit.last();
    const bool attracted = ends && orbit.ending == ReferenceOrbit::Ending::attracted;
    const Wide handover_offset = bounds_.handover_spread * bounds_.pixels;
    // Derivatives are by whole spacings, and a stretched view has finer pixels than that.
    const Wide handover_spread = bounds_.handover_spread * reference_.stretch();
    // The pixels of a Julia set share their c, so any offset will do.
    const LaneTests::Disc disc{squared(orbit.inside_disc.radius.at_scale(scale)),
                               formula_.is_mandelbrot()
                                   ? squared((orbit.inside_disc.c_radius / run_.spacing).at_scale())
                                   : HUGE_VAL};
    const Wide twice_largest(2 * std::sqrt(cohort.largest), scale);
    return {
        .may_finish = ends || bounds_.tracks_spread || twice_largest >= 1.99 * handover_offset ||
                      2 * abs(z) + twice_largest >= formula_.escape_radius,
        .margin = orbit.margin(index, z.at_scale(), formula_.escape_radius).at_scale(scale),
        .twice_reference = 2 * z.at_scale(),
        .unit = power_of_two(scale),
        .taken = cohort.taken,
        .limit = formula_.limit,
        .handover_square = squared(handover_offset.at_scale(scale)),
        .handover_spread_square = bounds_.tracks_spread
                                      ? std::optional(squared(handover_spread.at_scale(scale)))
                                      : std::nullopt,
        .inside_disc = attracted ? std::optional(disc) : std::nullopt,
        .reference = z.at_scale(scale),
        .rebase_ratio = squared(bounds_.rebase_ratio),
        .orbit_ends = ends,
        .seeks_cycles = cohort.history.rebases == rebases_before_cycles,
        .cycle_tolerance = bounds_.cycle_tolerance,
    };
  }

  /// Sets up the tests for a cohort that rebases as a whole, to offsets with about this exponent.
  /// Returns where it goes.
  Place aim_rebase(const Place& place, std::int64_t exponent, LaneTests& tests) {
    const Place rebased =
        place_of_class(std::max(class_of(exponent), least_class_), phase_at(place));
    const std::int64_t scale = rebased.position.scale;
    const double ceiling = power_of_two(rebased.size_class * class_bits - scale);
    tests.rebased_reference = place.position.path->point(place.position.index).at_scale(scale);
    tests.rescale = power_of_two(place.position.scale - scale);
    const int cohort_bits = tests.seeks_cycles ? old_cohort_bits : young_cohort_bits;
    tests.least_square = rebased.size_class == least_class_
                             ? 0
                             : squared(power_of_two(exponent - cohort_bits - scale));
    tests.most_square = squared(ceiling);
    tests.saved_rescale = power_of_two(scale_of_class(place.size_class) - scale);
    return rebased;
  }

  void sort(typename Cohorts::node_type node) {
    const Place place = node.key();
    Cohort& cohort = node.mapped();
    LaneTests tests = tests_at(place.position, cohort);
    if (tests.seeks_cycles) seek_cycles(cohort.lanes);
    const Poll poll = poll_lanes(tests, cohort.lanes);
    tests.usual = poll.usual;
    if (poll.usual == Fate::rebased) {
      const WideComplex largest = place.position.path->point(place.position.index) +
                                  WideComplex(poll.largest_rebaser, place.position.scale);
      node.key() = aim_rebase(place, abs(largest).exponent() + 1, tests);
    }
    sort_lanes(run_.isa, tests, cohort.lanes, sorting_);
    const bool finishes = poll.usual == Fate::escaped || poll.usual == Fate::handed_over;
    if (finishes) sorting_[poll.usual].take_from(cohort.lanes, cohort.taken);
    if (finishes || !sorting_.places.empty()) send_off(place, cohort.history);
    if (cohort.lanes.empty()) return retire(std::move(node));
    cohort.largest = sorting_.largest;
    if (poll.usual == Fate::rebased) cohort.history = cohort.history.after_rebase();
    auto result = cohorts_.insert(std::move(node));
    if (result.inserted) return waiting_.push_back(result.position);
    merge(result.position->second, result.node.mapped());
    retire(std::move(result.node));
  }

  static void merge(Cohort& kept, Cohort& other) {
    if (kept.lanes.size() < other.lanes.size()) std::swap(kept, other);
    kept.take_from(other.lanes, other.taken, other.largest, other.history);
  }

  /// Deals with the lanes that have left the cohort at `place`.
  void send_off(const Place& place, History history) {
    const auto& [path, index, scale] = place.position;
    const WideComplex reference = path->point(index);
    if (Lanes& lanes = sorting_[Fate::stayed]; !lanes.empty()) {
      cohort_at(place).take_from(lanes, 0, largest_in(lanes), history);
    }
    if (Lanes& lanes = sorting_[Fate::rebased]; !lanes.empty()) {
      rebase(lanes, reference, place, history);
    }
    for (const Fate fate : {Fate::escaped, Fate::handed_over}) {
      sorting_[fate].transform(Lanes::zx, power_of_two(scale), reference.at_scale());
      scale_derivatives(sorting_[fate], power_of_two(scale));
    }
    if (Lanes& lanes = sorting_[Fate::handed_over]; !lanes.empty()) {
      lanes.transform(Lanes::cx, formula_.is_mandelbrot() ? run_.spacing.at_scale() : 0, plain_c_);
      handed_over_[phase_at(place)].take_from(lanes);
    }
    sorting_[Fate::escaped].record_escapes(formula_.limit, escapes_);
    give_count(sorting_[Fate::inside], proven_inside);
    give_count(sorting_[Fate::spent], reached_limit);
  }

  void give_count(Lanes& lanes, std::int64_t count) {
    for (std::size_t at = 0; at < lanes.size(); ++at) {
      escapes_.count[lanes.integer(Lanes::index, at)] = count;
    }
    lanes.set_size(0);
  }

  /// Moves lanes from `place`, where the orbit has the point `reference`, to the start of the
  /// critical orbit of that phase.
  void rebase(Lanes& lanes, const WideComplex& reference, const Place& place, History history) {
    const std::int64_t scale = place.position.scale;
    const std::int64_t old_class = place.size_class;
    const std::int64_t common = std::max(scale, reference.exponent());
    lanes.transform(Lanes::zx, power_of_two(scale - common), reference.at_scale(common));
    arrivals_.clear();
    classify_lanes(
        run_.isa, {common, least_class_, &sorting_}, lanes, [&](std::int64_t size_class) {
          Cohort& cohort = cohort_at(place_of_class(size_class, phase_at(place)));
          cohort.welcome(lanes, history.after_rebase());

          arrivals_.push_back({&cohort, cohort.lanes.size(), scale_of_class(size_class)});
          return Destination{size_class, &cohort.lanes, -cohort.taken};
        });
    for (const auto& [cohort, first, new_scale] : arrivals_) {
      cohort->lanes.transform(Lanes::zx, power_of_two(common - new_scale), {}, first);
      scale_derivatives(cohort->lanes, power_of_two(scale - new_scale), first);
      if (history.rebases == rebases_before_cycles) {
        cohort->lanes.transform(Lanes::saved_x, power_of_two(scale_of_class(old_class) - new_scale),
                                {}, first);
      }
      cohort->largest = std::max(cohort->largest, largest_in(cohort->lanes, first));
    }
  }

  const DeepRun& run_;
  const Formula& formula_;
  const Reference& reference_;
  const Offsets& offsets_;
  Escapes& escapes_;
  const double radius_;
  Driver driver_;
  const DeepBounds& bounds_;
  const int derivatives_;  ///< that the lanes carry
  const Point plain_c_;
  std::int64_t least_class_ = 0;
  std::vector<Arrival> arrivals_;
  Cohorts cohorts_;
  std::vector<typename Cohorts::iterator> waiting_;  ///< all of them, which is quicker to search
  std::vector<typename Cohorts::node_type> spares_;
  Sorting sorting_;
  std::vector<Lanes> handed_over_;  ///< by phase
};

}  // namespace

void iterate_deep(const DeepRun& run, const Offsets& offsets, Escapes& escapes) {
  if (offsets.size() == 0) return;
  if (!run.formula->is_power()) return Perturbation<HybridDriver>(run, offsets, escapes).run();
  Perturbation<PowerDriver>(run, offsets, escapes).run();
}

}  // namespace fractalfarm
