// The pixels of a deep view, by perturbation. They travel along the reference orbit in cohorts (see
// program.hpp). Wherever some might escape or need to rebase, all are tested, and the cohort may
// split. Lanes that rebase are put into classes by the size of their offset, since one large offset
// would keep a whole cohort from using BLAs. Cohorts that reach the same place merge, and the
// fullest always runs next.

#include "escape/perturbation.hpp"

#include <map>
#include <tuple>

#include "core/error.hpp"
#include "escape/cohort_kernel.hpp"
#include "escape/deep_bounds.hpp"
#include "escape/minibrot.hpp"
#include "escape/plain.hpp"

namespace fractalfarm {
namespace {

/// No offset equals it, so no cycle is seen before a real one has been saved.
constexpr double nothing_saved = 1e300;

/// Cohorts at the same place can run together.
struct Place {
  Position position;
  std::int64_t size_class = 0;

  [[nodiscard]] auto key() const {
    return std::tuple(position.index, size_class, position.scale, position.path);
  }
  bool operator<(const Place& other) const { return key() < other.key(); }
};

struct Cohort {
  Lanes lanes;
  std::int64_t taken = 0;  ///< steps that its lanes' counts leave out
  double largest = 0;      ///< squared length of the largest offset
  double bla_error = 0;    ///< the most that any lane has spent of the BLA budget since it rebased

  /// `more` has `more_taken` steps left out of its counts, and is left empty.
  void take_from(Lanes& more, std::int64_t more_taken = 0, double more_error = 0) {
    bla_error = std::max(bla_error, more_error);
    largest = std::max(largest, more.largest_size());
    lanes.take_from(more, more_taken - taken);
  }
};

double longest_offset(const Offsets& offsets) {
  double largest = 1;
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    largest = std::max(largest, offsets.x[i] * offsets.x[i] + offsets.y[i] * offsets.y[i]);
  }
  return std::sqrt(largest);
}

double squared(double x) { return x * x; }

void scale_derivatives(Lanes& lanes, double factor) {
  for (int k = 0; k < lanes.derivatives() && factor != 1; ++k) {
    lanes.transform(Lanes::first_derivative + 2 * k, factor);
  }
}

class Perturbation {
 public:
  Perturbation(const DeepRun& run, const Offsets& offsets, Escapes& escapes)
      : run_(run),
        formula_(*run.formula),
        reference_(*run.reference),
        offsets_(offsets),
        escapes_(escapes),
        radius_(longest_offset(offsets)),
        bounds_(reference_, run.spacing, radius_),
        derivatives_(bounds_.tracks_spread ? formula_.derivative_count() : escapes.derivatives),
        planner_(formula_, run.spacing, radius_, bounds_.bla_budget),
        plain_c_((formula_.is_mandelbrot() ? reference_.center() : formula_.c).to_point()),
        paths_{BlaTable::Reader(reference_.critical().blas),
               BlaTable::Reader(reference_.own_start().blas)},
        sorting_(derivatives_),
        handed_over_(escapes.derivatives) {
    // Below this class an offset's power is lost beside c, or beside any pixel of a Julia set.
    const std::int64_t depth = run.spacing.exponent() - 64;
    least_class_ = class_of(formula_.is_mandelbrot() ? depth / formula_.map.power : 4 * depth);
    handed_over_.make_room(offsets.size());
  }

  void run() {
    if (const std::optional<Minibrot> minibrot = find_minibrot(run_, radius_)) {
      start_after(*minibrot);
    } else {
      start();
    }
    while (!cohorts_.empty()) {
      auto node = cohorts_.extract(std::ranges::max_element(
          cohorts_, {}, [](const auto& entry) { return entry.second.lanes.size(); }));
      advance(node.key().position, node.mapped());
      sort(std::move(node));
    }
    iterate_lanes({&formula_, {}, run_.spacing.at_scale(), run_.isa, run_.stop}, handed_over_,
                  escapes_);
  }

 private:
  using Cohorts = std::map<Place, Cohort>;

  static std::int64_t class_of(std::int64_t exponent) { return (exponent >> class_shift) + 1; }

  [[nodiscard]] Place place_of_class(std::int64_t size_class) {
    const std::int64_t scale = planner_.scale_for(Wide(1, size_class * class_bits));
    return {{paths_.data(), 0, scale}, size_class};
  }

  Cohort& cohort_at(const Place& place) {
    return cohorts_.try_emplace(place, Cohort{Lanes(derivatives_)}).first->second;
  }

  [[nodiscard]] Lane new_lane(std::size_t index) const {
    return {.z = {},
            .c = {offsets_.x[index], offsets_.y[index]},
            .saved = {nothing_saved, nothing_saved},
            .index = static_cast<std::int64_t>(index)};
  }

  void start() {
    const std::int64_t scale = planner_.scale_for(run_.spacing * radius_);
    const double unit = formula_.is_mandelbrot() ? 0 : run_.spacing.at_scale(scale);
    Cohort& cohort =
        cohort_at({{&paths_[formula_.is_mandelbrot() ? 0 : 1], 0, scale}, least_class_});
    cohort.lanes.make_room(offsets_.size());
    for (std::size_t index = 0; index < offsets_.size(); ++index) {
      Lane lane = new_lane(index);
      lane.z = unit * lane.c;
      lane.dz = {Point{unit, 0}, Point{0, unit}};
      cohort.lanes.push(lane);
    }
    cohort.largest = cohort.lanes.largest_size();
    if (!formula_.is_mandelbrot()) sort(cohorts_.extract(cohorts_.begin()));
  }

  void start_after(const Minibrot& minibrot) {
    Escapes own;  // only if the lanes carry more derivatives than are wanted in the end
    if (derivatives_ != escapes_.derivatives) own.resize(offsets_.size(), derivatives_);
    Escapes& periods = own.count.empty() ? escapes_ : own;
    iterate_periods(run_, minibrot, offsets_, periods);
    const Matrix& to_offset = minibrot.to_offset.mantissa();
    Lanes& lanes = sorting_[Fate::rebased];
    for (std::size_t index = 0; index < offsets_.size(); ++index) {
      escapes_.count[index] = periods.count[index];
      if (periods.count[index] < 0) continue;
      Lane lane = new_lane(index);
      lane.count = periods.count[index] * minibrot.period;
      lane.z = to_offset * Point{periods.x[index], periods.y[index]};
      if (derivatives_ > 0) {
        lane.dz[0] = to_offset * (minibrot.turn * Point{periods.derivative_x[0][index],
                                                        periods.derivative_y[0][index]});
      }
      lanes.push(lane);
    }
    rebase(lanes, {}, minibrot.to_offset.exponent(), least_class_);
  }

  /// Runs the cohort to its next test.
  void advance(Position& position, Cohort& cohort) {
    for (bool arrived = position.index == position.path->orbit().last(); !arrived;) {
      throw_if_stopped(run_.stop);
      // The floor stands for offsets whose square has underflowed.
      const Wide bound(std::max(std::sqrt(cohort.largest), 0x1p-480), position.scale);
      const std::int64_t from = position.index;
      arrived = planner_.plan(position, bound, cohort.bla_error);
      cohort.taken += position.index - from;
      cohort.largest = run_program(run_.isa, planner_.program(), cohort.lanes);
    }
  }

  [[nodiscard]] LaneTests tests_at(const Place& place, const Place& rebased,
                                   std::int64_t taken) const {
    const auto& [path, index, scale] = place.position;
    const WideComplex z = path->point(index);
    const ReferenceOrbit& orbit = path->orbit();
    const bool ends = index == orbit.last();
    const bool attracted = ends && orbit.ending == ReferenceOrbit::Ending::attracted;
    const Trap& trap = orbit.trap;
    const double ceiling = power_of_two(place.size_class * class_bits - rebased.position.scale);
    const Wide handover_offset = bounds_.handover_spread * bounds_.pixels;
    // Derivatives are by whole spacings, and a stretched view has finer pixels than that.
    const Wide handover_spread = bounds_.handover_spread * reference_.stretch();
    return {
        .margin = orbit.margin(index, z.at_scale(), formula_.escape_radius).at_scale(scale),
        .twice_reference = 2 * z.at_scale(),
        .unit = power_of_two(scale),
        .taken = taken,
        .limit = formula_.limit,
        .handover_size = squared(handover_offset.at_scale(scale)),
        .handover_spread_size =
            bounds_.tracks_spread ? squared(handover_spread.at_scale(scale)) : HUGE_VAL,
        .trap_size = attracted ? squared(trap.radius.at_scale(scale)) : -1,
        .trap_c_size = attracted && formula_.is_mandelbrot()
                           ? squared((trap.c_radius / run_.spacing).at_scale())
                           : HUGE_VAL,
        .reference = z.at_scale(scale),
        .rebase_ratio = squared(bounds_.rebase_ratio),
        .orbit_ends = ends,
        .rebased_reference = z.at_scale(rebased.position.scale),
        .rescale = power_of_two(scale - rebased.position.scale),
        .least_size =
            place.size_class == least_class_ ? 0 : squared(ceiling * power_of_two(-class_depth_)),
        .most_size = squared(ceiling),
        .cycle_tolerance = bounds_.cycle_tolerance,
    };
  }

  void sort(Cohorts::node_type node) {
    const Place place = node.key();
    const Place rebased = place_of_class(place.size_class);
    Cohort& cohort = node.mapped();
    sort_lanes(run_.isa, tests_at(place, rebased, cohort.taken), cohort.lanes, sorting_);
    if (!sorting_.places.empty()) send_off(place, cohort.bla_error);
    if (cohort.lanes.empty()) return;
    cohort.largest = sorting_.largest;
    if (sorting_.rebased) {
      node.key() = rebased;
      cohort.bla_error = 0;
    }
    auto result = cohorts_.insert(std::move(node));
    if (!result.inserted) merge(result.position->second, result.node.mapped());
  }

  static void merge(Cohort& kept, Cohort& other) {
    if (kept.lanes.size() < other.lanes.size()) std::swap(kept, other);
    kept.take_from(other.lanes, other.taken, other.bla_error);
  }

  /// Deals with the lanes that have left the cohort at `place`.
  void send_off(const Place& place, double bla_error) {
    const auto& [path, index, scale] = place.position;
    const WideComplex reference = path->point(index);
    if (Lanes& lanes = sorting_[Fate::stayed]; !lanes.empty()) {
      cohort_at(place).take_from(lanes, 0, bla_error);
    }
    if (Lanes& lanes = sorting_[Fate::rebased]; !lanes.empty()) {
      rebase(lanes, reference, scale, place.size_class);
    }
    for (const Fate fate : {Fate::escaped, Fate::handed_over}) {
      sorting_[fate].transform(Lanes::zx, power_of_two(scale), reference.at_scale());
      scale_derivatives(sorting_[fate], power_of_two(scale));
    }
    if (Lanes& lanes = sorting_[Fate::handed_over]; !lanes.empty()) {
      lanes.transform(Lanes::cx, formula_.is_mandelbrot() ? run_.spacing.at_scale() : 0, plain_c_);
      handed_over_.take_from(lanes);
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

  /// Moves lanes, whose offsets from `reference` are at `scale`, to the start of the critical
  /// orbit.
  void rebase(Lanes& lanes, const WideComplex& reference, std::int64_t scale,
              std::int64_t old_class) {
    const std::int64_t common = std::max(scale, reference.exponent());
    lanes.transform(Lanes::zx, power_of_two(scale - common), reference.at_scale(common));
    classify_lanes(run_.isa, {common, least_class_, old_class, class_depth_}, lanes, classes_);
    for (auto& [size_class, lanes_of_class] : classes_) {
      if (lanes_of_class.empty()) break;
      const Place place = place_of_class(size_class);
      if (common != place.position.scale) {
        lanes_of_class.transform(Lanes::zx, power_of_two(common - place.position.scale));
      }
      scale_derivatives(lanes_of_class, power_of_two(scale - place.position.scale));
      if (size_class != old_class) {
        lanes_of_class.fill(Lanes::saved_x, nothing_saved);
        lanes_of_class.fill(Lanes::next_save, 0);
      }
      cohort_at(place).take_from(lanes_of_class);
    }
  }

  const DeepRun& run_;
  const Formula& formula_;
  const Reference& reference_;
  const Offsets& offsets_;
  Escapes& escapes_;
  const double radius_;
  const DeepBounds bounds_;
  const int derivatives_;  ///< that the lanes carry
  Planner planner_;
  const Point plain_c_;
  std::int64_t least_class_ = 0;

  /// By how many bits a lane may sink below its class before its power is in danger of underflow.
  const int class_depth_ = std::max(class_bits, 192 / formula_.map.power);

  /// The critical orbit, and then a Julia set's own. Their addresses give cohorts an order.
  std::array<BlaTable::Reader, 2> paths_;

  std::vector<SizeClass> classes_;
  Cohorts cohorts_;
  Sorting sorting_;
  Lanes handed_over_;
};

}  // namespace

void iterate_deep(const DeepRun& run, const Offsets& offsets, Escapes& escapes) {
  if (offsets.size() > 0) Perturbation(run, offsets, escapes).run();
}

}  // namespace fractalfarm
