// Pixels travel along the reference in cohorts (see program.hpp). At a checkpoint a cohort may
// split; lanes that rebase are filed by the size of their offset, so that large ones do not keep
// small ones from skipping. Cohorts that reach the same place merge, and the fullest runs next.

#include "escape/perturbation.hpp"

#include <map>
#include <tuple>

#include "core/error.hpp"
#include "escape/cohort_kernel.hpp"
#include "escape/minibrot.hpp"
#include "escape/plain.hpp"

namespace fractalfarm {
namespace {

/// Size class k holds lanes whose offset was under 2^(8k) when they last rebased.
constexpr int class_bits = 8;

/// No offset equals it, so no cycle is seen before a real one has been saved.
constexpr Point nothing_saved{1e300, 1e300};

struct Place {
  Position position;
  std::int64_t size_class = 0;

  [[nodiscard]] auto key() const {
    return std::tuple(position.index, size_class, position.scale,
                      position.track->orbit.points.front().exponent());
  }
  bool operator<(const Place& other) const { return key() < other.key(); }
};

struct Cohort {
  Lanes lanes;
  std::int64_t taken = 0;  ///< steps that its lanes' counts leave out
  double largest = 0;      ///< squared length of the largest offset

  void add(const Lane& lane) {
    largest = std::max(largest, dot(lane.z, lane.z));
    lanes.push(lane, -taken);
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

class Perturbation {
 public:
  Perturbation(const DeepRun& run, const Offsets& offsets, Escapes& escapes)
      : run_(run),
        formula_(*run.formula),
        reference_(*run.reference),
        offsets_(offsets),
        escapes_(escapes),
        radius_(longest_offset(offsets)),
        planner_(formula_, run.spacing, radius_),
        plain_c_((formula_.is_mandelbrot() ? reference_.center() : formula_.c).to_point()),
        handed_over_(escapes.derivatives) {
    // Below this class an offset's power is lost beside c, or beside any pixel of a Julia set.
    const std::int64_t depth = run.spacing.exponent() - 64;
    least_class_ = class_of(formula_.is_mandelbrot() ? depth / formula_.power : 4 * depth);
    handed_over_.reserve(formula_.is_plain_square() ? offsets.size() : 0);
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

  static std::int64_t class_of(std::int64_t exponent) {
    return (exponent >> std::countr_zero(unsigned{class_bits})) + 1;
  }

  [[nodiscard]] Place place_of_class(std::int64_t size_class) const {
    const std::int64_t scale = planner_.scale_for(Wide(1, size_class * class_bits));
    return {{&reference_.critical(), 0, scale}, size_class};
  }

  Cohort& cohort_at(const Place& place) {
    return cohorts_.try_emplace(place, Cohort{Lanes(escapes_.derivatives)}).first->second;
  }

  [[nodiscard]] Lane new_lane(std::size_t index) const {
    return {.z = {},
            .c = {offsets_.x[index], offsets_.y[index]},
            .saved = nothing_saved,
            .index = static_cast<std::int64_t>(index)};
  }

  void start() {
    const std::int64_t scale = planner_.scale_for(run_.spacing * radius_);
    const double unit = formula_.is_mandelbrot() ? 0 : run_.spacing.at_scale(scale);
    Cohort& cohort = cohort_at({{&reference_.start(), 0, scale}, least_class_});
    cohort.lanes.reserve(offsets_.size());
    for (std::size_t index = 0; index < offsets_.size(); ++index) {
      Lane lane = new_lane(index);
      lane.z = unit * lane.c;
      lane.dz = {Point{unit, 0}, Point{0, unit}};
      cohort.add(lane);
    }
    if (!formula_.is_mandelbrot()) sort(cohorts_.extract(cohorts_.begin()));
  }

  void start_after(const Minibrot& minibrot) {
    iterate_periods(run_, minibrot, offsets_, escapes_);
    for (std::size_t index = 0; index < offsets_.size(); ++index) {
      if (escapes_.count[index] < 0) continue;
      Lane lane = new_lane(index);
      lane.count = escapes_.count[index] * minibrot.period;
      const Matrix& to_offset = minibrot.to_offset.mantissa();
      if (escapes_.derivatives > 0) {
        lane.dz[0] = to_offset * (minibrot.turn * Point{escapes_.derivative_x[0][index],
                                                        escapes_.derivative_y[0][index]});
      }
      const std::int64_t scale = minibrot.to_offset.exponent();
      file_rebased(lane,
                   WideComplex(to_offset * Point{escapes_.x[index], escapes_.y[index]}, scale),
                   scale, least_class_);
    }
  }

  /// Runs the cohort to its next checkpoint.
  void advance(Position& position, Cohort& cohort) {
    for (bool arrived = position.index == position.track->orbit.last(); !arrived;) {
      throw_if_stopped(run_.stop);
      // The floor stands for offsets whose square has underflowed.
      const Wide bound(std::max(std::sqrt(cohort.largest), 0x1p-480), position.scale);
      const std::int64_t from = position.index;
      arrived = planner_.plan(position, bound);
      cohort.taken += position.index - from;
      cohort.largest = run_program(run_.isa, planner_.program(), cohort.lanes);
    }
  }

  [[nodiscard]] Checkpoint checkpoint_at(const Place& place, const Place& rebased,
                                         std::int64_t taken) const {
    const auto& [track, index, scale] = place.position;
    const WideComplex& z = track->orbit.points[index];
    const bool ends = index == track->orbit.last();
    const bool attracted = ends && track->orbit.ending == ReferenceOrbit::Ending::attracted;
    const double ceiling = power_of_two(place.size_class * class_bits - rebased.position.scale);
    // Past this size neighbouring pixels are over 2^-15 apart. A pass near 0 can square that, and
    // still leaves them a million roundings apart. Higher powers have no such bound.
    const Wide handover = std::min(0x1p-15 * std::max(radius_, 256.0), 0.125);
    return {
        .margin = track->orbit.margin(index, formula_.escape_radius).at_scale(scale),
        .twice_reference = 2 * z.at_scale(),
        .unit = power_of_two(scale),
        .taken = taken,
        .limit = formula_.limit,
        .handover_size = formula_.is_plain_square() ? squared(handover.at_scale(scale)) : HUGE_VAL,
        .settled_size = attracted ? squared(0x1p-24 * abs(z).at_scale(scale)) : 0,
        .reference = z.at_scale(scale),
        // Rebasing before it is needed costs a few bits, and keeps the cohort together.
        .rebase_ratio = squared(8.0 * formula_.power),
        .orbit_ends = ends,
        .rebased_reference = z.at_scale(rebased.position.scale),
        .rescale = power_of_two(scale - rebased.position.scale),
        .least_size =
            place.size_class == least_class_ ? 0 : squared(ceiling * power_of_two(-class_depth_)),
        .most_size = squared(ceiling),
    };
  }

  void sort(Cohorts::node_type node) {
    shelves_.fill({});
    const Place place = node.key();
    const Place rebased = place_of_class(place.size_class);
    Cohort& cohort = node.mapped();
    sort_lanes(run_.isa, checkpoint_at(place, rebased, cohort.taken), cohort.lanes, sorting_);
    // Backwards, so that the lane which refills a place is never one that leaves.
    for (; !sorting_.leavers.empty(); sorting_.leavers.pop_back()) {
      const Sorting::Leaver leaver = sorting_.leavers.back();
      Lane lane = cohort.lanes.get(leaver.at, cohort.taken);
      send_off(lane, leaver.fate, place);
      cohort.lanes.remove(leaver.at);
    }
    if (cohort.lanes.empty()) return;
    cohort.largest = sorting_.largest;
    if (sorting_.rebased) node.key() = rebased;
    auto result = cohorts_.insert(std::move(node));
    if (!result.inserted) merge(result.position->second, result.node.mapped());
  }

  static void merge(Cohort& kept, Cohort& other) {
    if (kept.lanes.size() < other.lanes.size()) std::swap(kept, other);
    for (std::size_t at = 0; at < other.lanes.size(); ++at) {
      kept.add(other.lanes.get(at, other.taken));
    }
  }

  void send_off(Lane& lane, Fate fate, const Place& place) {
    const auto& [track, index, scale] = place.position;
    if (fate == Fate::stayed) return cohort_at(place).add(lane);
    if (fate == Fate::inside || fate == Fate::spent || lane.count > formula_.limit) {
      escapes_.count[lane.index] = fate == Fate::inside ? proven_inside : reached_limit;
      return;
    }
    const WideComplex z = track->orbit.points[index] + WideComplex(lane.z, scale);
    if (fate == Fate::rebased) return file_rebased(lane, z, scale, place.size_class);
    lane.z = z.at_scale();
    for (Point& dz : lane.dz) dz = power_of_two(scale) * dz;
    if (fate == Fate::escaped) return escapes_.set(lane.index, lane.count, lane.z, lane.dz);
    lane.c = formula_.is_mandelbrot() ? plain_c_ + run_.spacing.at_scale() * lane.c : plain_c_;
    handed_over_.push(lane);
  }

  /// Puts a lane at the start of the critical orbit. Its derivatives are at `scale`.
  void file_rebased(Lane& lane, const WideComplex& z, std::int64_t scale, std::int64_t old_class) {
    const std::int64_t size =
        z.exponent() + (binary_exponent(dot(z.mantissa(), z.mantissa())) >> 1);
    const std::int64_t below_ceiling = old_class * class_bits - size;
    const bool fits = below_ceiling > 0 && below_ceiling <= class_depth_;
    const std::int64_t size_class = fits ? old_class : std::max(class_of(size), least_class_);
    if (size_class != old_class) {
      lane.saved = nothing_saved;
      lane.next_save = 0;
    }
    auto& [place, cohort] = shelves_[size_class & (shelves_.size() - 1)];
    if (cohort == nullptr || place.size_class != size_class) {
      place = place_of_class(size_class);
      cohort = &cohort_at(place);
    }
    lane.z = z.at_scale(place.position.scale);
    for (Point& dz : lane.dz) dz = power_of_two(scale - place.position.scale) * dz;
    cohort->add(lane);
  }

  const DeepRun& run_;
  const Formula& formula_;
  const Reference& reference_;
  const Offsets& offsets_;
  Escapes& escapes_;
  const double radius_;
  Planner planner_;
  const Point plain_c_;
  std::int64_t least_class_ = 0;

  /// By how many bits a lane may sink below its class before its power is in danger of underflow.
  const int class_depth_ = std::max(class_bits, 192 / formula_.power);

  /// The cohorts that rebased lanes last went to, by class.
  std::array<std::pair<Place, Cohort*>, 8> shelves_{};
  Cohorts cohorts_;
  Sorting sorting_;
  Lanes handed_over_;
};

}  // namespace

void iterate_deep(const DeepRun& run, const Offsets& offsets, Escapes& escapes) {
  if (offsets.size() > 0) Perturbation(run, offsets, escapes).run();
}

}  // namespace fractalfarm
