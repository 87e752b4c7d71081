// The pixels of a deep view, by perturbation. They travel along the reference orbit in cohorts (see
// power_planner.hpp). Wherever some might escape or need to rebase, all are tested, and the cohort
// may split. Lanes that rebase are put into classes by the size of their offset, since one large
// offset would keep a whole cohort from using BLAs. Cohorts that reach the same place merge, and
// the fullest always runs next.

#include "escape/deep/perturbation.hpp"

#include "core/error.hpp"
#include "escape/bla/deep_bounds.hpp"
#include "escape/deep/cohort_drivers.hpp"
#include "escape/deep/cohorts.hpp"
#include "escape/deep/lane_sorting.hpp"
#include "escape/deep/minibrot.hpp"
#include "escape/plain/plain.hpp"

namespace fractalfarm {
namespace {

/// A cohort that rebases keeps the lanes that are within so many bits of its largest. Moving lanes
/// is the main cost of short orbits, but long ones gain more from the BLAs that a narrow cohort can
/// use.
constexpr int young_cohort_bits = 10;
constexpr int old_cohort_bits = 5;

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
      auto node = cohorts_.take_fullest();
      advance(node.key(), node.mapped());
      sort(std::move(node));
    }
    for (int phase = 0; phase < formula_.phases(); ++phase) {
      if (run_.meter != nullptr) {
        run_.meter->hand_over(handed_over_[phase]);
        continue;
      }
      iterate_lanes({&formula_, {}, run_.spacing.at_scale(), run_.isa, run_.stop, phase},
                    handed_over_[phase], escapes_);
    }
  }

 private:
  using Position = typename Driver::Position;
  using Place = PlaceAt<Position>;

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

  [[nodiscard]] double largest_in(Lanes& lanes, std::size_t first = 0) const {
    return largest_square(run_.isa, lanes.column(Lanes::zx) + first,
                          lanes.column(Lanes::zy) + first, lanes.size() - first);
  }

  void start() {
    const std::int64_t scale = driver_.scale_for(run_.spacing * radius_);
    const double unit = run_.spacing.at_scale(scale);
    Cohort& cohort = cohorts_.at({{first_path(), 0, scale}, least_class_});
    Lanes& lanes = cohort.lanes;
    lanes.start(offsets_);
    if (formula_.is_mandelbrot()) return;
    for (int axis = 0; axis < 2; ++axis) {
      std::copy_n(lanes.column(Lanes::cx + axis), lanes.size(), lanes.column(Lanes::zx + axis));
      if (axis < derivatives_) lanes.fill(Lanes::first_derivative + 3 * axis, unit);
    }
    lanes.transform(Lanes::zx, unit);
    cohort.largest = largest_in(lanes);
    sort(cohorts_.take_fullest());
  }

  void start_after(const Minibrot& minibrot) {
    Lanes& lanes = sorting_[Fate::rebased];
    iterate_periods(run_, minibrot, offsets_, escapes_, lanes);
    rebase(lanes, {}, {{first_path(), 0, minibrot.to_offset.exponent()}, least_class_}, {});
  }

  /// Runs the cohort to its next test.
  void advance(Place& place, Cohort& cohort) {
    Position& position = place.position;
    CohortMeter* meter = run_.meter;
    PlanLimits limits =
        meter != nullptr ? meter->limits_for(cohort.lanes, cohort.taken) : PlanLimits();
    for (bool arrived = position.index == position.path->orbit().last(); !arrived;) {
      throw_if_stopped(run_.stop);
      const std::int64_t from = position.index;
      driver_.limit_plans(limits);
      arrived = driver_.advance(position, cohort.lanes, Wide(1, place.size_class * class_bits),
                                cohort.largest, cohort.history.bla_error);
      cohort.taken += position.index - from;
      if (meter == nullptr) continue;
      limits.steps = std::max<std::int64_t>(limits.steps - (position.index - from), 1);
      meter->follow(cohort.lanes, cohort.taken, position.path->orbit(), from, position.index,
                    position.path->point(position.index), position.scale);
    }
  }

  [[nodiscard]] LaneTests tests_at(const Position& position, const Cohort& cohort) const {
    const std::int64_t index = position.index;
    const std::int64_t scale = position.scale;
    const WideComplex z = position.path->point(index);
    const auto& orbit = position.path->orbit();
    const bool ends = index == orbit.last();
    const bool attracted = ends && orbit.ending == ReferenceOrbit::Ending::attracted;
    const Wide handover_offset = bounds_.handover_spread * bounds_.pixels;
    // Derivatives are by whole spacings, and a stretched view has finer pixels than that.
    const Wide handover_spread = bounds_.handover_spread * reference_.stretch();
    // The pixels of a Julia set share their c, so any offset will do.
    const auto disc = [&] {
      return LaneTests::Disc{squared(orbit.inside_disc.radius.at_scale(scale)),
                             formula_.is_mandelbrot()
                                 ? squared((orbit.inside_disc.c_radius / run_.spacing).at_scale())
                                 : HUGE_VAL};
    };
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
        .inside_disc = attracted ? std::optional(disc()) : std::nullopt,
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

  void sort(typename CohortQueue<Place>::Node node) {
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
    if (cohort.lanes.empty()) return cohorts_.retire(std::move(node));
    cohort.largest = sorting_.largest;
    if (poll.usual == Fate::rebased) {
      cohort.history = cohort.history.after_rebase();
      mark(cohort.lanes, node.key().position.scale, place);
    }
    cohorts_.put_back(std::move(node));
  }

  /// Deals with the lanes that have left the cohort at `place`.
  void send_off(const Place& place, History history) {
    const auto& [path, index, scale] = place.position;
    const WideComplex reference = path->point(index);
    if (Lanes& lanes = sorting_[Fate::stayed]; !lanes.empty()) {
      cohorts_.at(place).take_from(lanes, 0, largest_in(lanes), history);
    }
    if (Lanes& lanes = sorting_[Fate::rebased]; !lanes.empty()) {
      rebase(lanes, reference, place, history);
    }
    for (const Fate fate : {Fate::escaped, Fate::handed_over}) {
      sorting_[fate].transform(Lanes::zx, power_of_two(scale), reference.at_scale());
      scale_derivatives(sorting_[fate], power_of_two(scale));
      if (run_.hears_of_handovers == nullptr) continue;
      run_.hears_of_handovers->hand_over(sorting_[fate]);
      mark(sorting_[fate], 0, place);
    }
    if (Lanes& lanes = sorting_[Fate::handed_over]; !lanes.empty()) {
      lanes.transform(Lanes::cx, formula_.is_mandelbrot() ? run_.spacing.at_scale() : 0, plain_c_);
      handed_over_[phase_at(place)].take_from(lanes);
    }
    sorting_[Fate::escaped].record_escapes(formula_.limit, escapes_);
    give_count(sorting_[Fate::inside], proven_inside);
    give_count(sorting_[Fate::spent], reached_limit);
  }

  /// Tells a retracer of lanes that have left the reference at `place`. With a lower ratio, lanes
  /// stray too far from the reference before they rebase.
  void mark(const Lanes& lanes, std::int64_t scale, const Place& place) const {
    Retracer* retracer =
        run_.hears_of_handovers != nullptr ? run_.hears_of_handovers->retracer() : nullptr;
    if (retracer == nullptr || bounds_.rebase_ratio < 3) return;
    retracer->mark(
        lanes, scale,
        {&place.position.path->orbit(), place.position.index, (run_.spacing * radius_).at_scale()});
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
    mark(lanes, common, place);
    arrivals_.clear();
    classify_lanes(
        run_.isa, {common, least_class_, &sorting_}, lanes, [&](std::int64_t size_class) {
          Cohort& cohort = cohorts_.at(place_of_class(size_class, phase_at(place)));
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
  CohortQueue<Place> cohorts_{derivatives_};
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
