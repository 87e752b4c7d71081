#include "escape/measures/retracer.hpp"

#include "escape/formula/error_bounds.hpp"
#include "script/schedule.hpp"

namespace fractalfarm {
namespace {

/// The error that a retraced point may have, for its length.
constexpr double most_retracing_error = 0x1p-20;

/// A trail is kept for each index at which lanes leave, so a very long tail is not retraced whole.
constexpr std::int64_t longest_trail = 1024;

/// From z, c, a guide and whether that is a mark, to the earlier z. Any other guide is the
/// reference's point.
script::Routine step_back(bool conjugates) {
  script::Graph graph(64, true);
  std::vector<script::Real> inputs(7);
  std::ranges::generate(inputs, [&] { return graph.input(); });
  const script::Complex square{inputs[0] - inputs[2],
                               conjugates ? inputs[3] - inputs[1] : inputs[1] - inputs[3]};
  const script::Real large = apply(script::Op::sqrt, 0.5 * (apply(script::Op::sqrt, norm(square)) +
                                                            apply(script::Op::abs, square.x)));
  const script::Real small = 0.5 * square.y / large;
  const script::Complex root = select(less(square.x, graph.constant(0)),
                                      script::Complex{small, large}, script::Complex{large, small});
  const script::Real side =
      apply(script::Op::copy_sign, graph.constant(1), root.x * inputs[4] + root.y * inputs[5]);
  const script::Complex earlier =
      select(inputs[6], script::Complex{inputs[4], inputs[5]}, side * root);
  return schedule(graph, inputs, std::array{earlier.x, earlier.y});
}

}  // namespace

Retracer::Retracer(const Formula& formula, std::int64_t most_steps, Isa isa)
    : most_steps_(std::min(most_steps, longest_trail)),
      step_back_(step_back(formula.power_map().conjugate)),
      frame_(step_back_, isa) {}

void Retracer::begin(std::size_t size) {
  trails_.clear();
  mark_counts_.assign(size, 0);
}

void Retracer::mark(const Lanes& lanes, std::int64_t scale, const Way& way) {
  if (lanes.empty()) return;
  const std::size_t size = mark_counts_.size();
  marks_.resize(size * marks_kept);
  Trail* const trail = &trails_.try_emplace({way.reference, way.index}, Trail{way}).first->second;
  // Of a point this near to 0 only the direction counts, and its square must not underflow.
  constexpr double least_size = 0x1p-200;
  const double unit = power_of_two(std::max<std::int64_t>(scale, -400));
  for (std::size_t at = 0; at < lanes.size(); ++at) {
    const std::size_t orbit = lanes.integer(Lanes::index, at);
    const Point held = lanes.point(Lanes::zx, at);
    const double extent = largest_entry(held);
    marks_[mark_counts_[orbit]++ % marks_kept * size + orbit] = {
        (scale < -400 || unit * extent < least_size ? least_size / extent : unit) * held, trail};
  }
}

void Retracer::find(Trail& trail) const {
  trail.is_known = true;
  const auto [reference, index, c_reach] = trail.way;
  if (index == 0) return;
  const std::vector<WideComplex> points =
      reference->points.unpack(std::max<std::int64_t>(index - most_steps_, 1), index + 1);
  double error = 0;
  double offset = HUGE_VAL;  // no orbit is further than this from the reference
  for (std::size_t k = points.size() - 1; k-- > 0;) {
    const double size = length(points[k].at_scale());
    const double least = std::sqrt(std::max(size * size - offset - c_reach, size * size / 4));
    offset = size - least;
    error = (error + plain_error * std::max(1.0, 4 * size * size)) / (2 * least);
    if (!(error < most_retracing_error * least)) return;
    trail.points.push_back(points[k].at_scale());
  }
  trail.is_whole = std::ssize(trail.points) == index - 1;
}

template <class Visit>
bool Retracer::walk_back(std::size_t orbit, std::size_t steps, Visit visit) {
  const std::uint32_t count = mark_counts_[orbit];
  std::size_t found = 0;
  for (std::uint32_t back = 1; back <= std::min(count, marks_kept); ++back) {
    const Mark& mark = marks_[(count - back) % marks_kept * mark_counts_.size() + orbit];
    if (!mark.trail->is_known) find(*mark.trail);
    visit(mark, found);
    found += 1 + mark.trail->points.size();
    if (found >= steps || !mark.trail->is_whole) break;
  }
  return found >= steps;
}

bool Retracer::can_retrace(std::size_t orbit, std::int64_t steps) {
  return walk_back(orbit, steps, [](const Mark&, std::size_t) {});
}

std::span<const Retracer::Row> Retracer::retrace(std::span<const std::size_t> orbits, const Row& c,
                                                 std::size_t steps) {
  // The rows hold the guides at first.
  rows_.resize(steps);
  is_mark_.assign(steps, {});
  for (std::size_t lane = 0; lane < orbits.size(); ++lane) {
    walk_back(orbits[lane], steps, [&](const Mark& mark, std::size_t row) {
      const auto put = [lane](Row& to, Point guide) {
        to[0][lane] = guide.x;
        to[1][lane] = guide.y;
      };
      is_mark_[row][lane] = 1;
      Row* to = &rows_[row];
      put(*to, mark.z);
      const std::span<const Point> guides = mark.trail->points;
      for (const Point guide : guides.first(std::min(guides.size(), steps - row - 1))) {
        put(*++to, guide);
      }
    });
  }
  const auto give = [this](const Row& row, std::size_t first) {
    for (const int axis : {0, 1}) {
      std::ranges::copy(row[axis], frame_.row(step_back_.inputs[first + axis]));
    }
  };
  give(c, 2);
  for (std::size_t row = 1; row < steps; ++row) {
    give(rows_[row - 1], 0);
    give(rows_[row], 4);
    std::ranges::copy(is_mark_[row], frame_.row(step_back_.inputs[6]));
    frame_.run(orbits.size());
    for (const int axis : {0, 1}) {
      std::copy_n(frame_.row(step_back_.outputs[axis]), script::Frame::lanes,
                  rows_[row][axis].begin());
    }
  }
  return rows_;
}

}  // namespace fractalfarm
