#include "escape/measures/cohort_meter.hpp"

namespace fractalfarm {

PlanLimits CohortMeter::limits_for(const Lanes& lanes, std::int64_t taken) const {
  PlanLimits limits;
  for (std::size_t at = 0; at < lanes.size() && meter_.tail() > 0; ++at) {
    const std::int64_t left =
        meter_.orbit(orbit_of(lanes, at)).last - taken - lanes.integer(Lanes::count, at);
    // An unstable pixel may go on past the count that it had at first.
    if (left > 0) {
      limits.steps = std::min(limits.steps, std::max<std::int64_t>(left - meter_.tail(), 1));
    }
  }
  return meter_.needs_whole_orbit() ? PlanLimits{limits.steps, load_, true} : limits;
}

void CohortMeter::follow(const Lanes& lanes, std::int64_t taken, const ReferenceOrbit& reference,
                         std::int64_t from, std::int64_t to, const WideComplex& now,
                         std::int64_t scale) {
  const bool has_skipped = meter_.needs_whole_orbit() && to - from > 1;
  const OrbitMeter::Stretch skipped =
      has_skipped ? stretch(reference, from + 1, to) : OrbitMeter::Stretch();
  const std::vector<WideComplex> ends =
      has_skipped ? reference.points.unpack(to - 2, to) : std::vector<WideComplex>();
  visits_.clear();
  // Most points are far from 0, and doubles add them up as well as wide numbers do.
  const Point center = now.at_scale();
  const double unit = Wide(1, scale).at_scale();
  for (std::size_t at = 0; at < lanes.size(); ++at) {
    const std::size_t index = orbit_of(lanes, at);
    const std::int64_t number = taken + lanes.integer(Lanes::count, at);
    const OrbitMeter::Orbit& orbit = meter_.orbit(index);
    if (meter_.may_pass_over(orbit, number) || number > orbit.last) continue;
    if (has_skipped) meter_.pass(index, number - (to - from), skipped, ends[0], ends[1]);
    const Point offset = lanes.point(Lanes::zx, at);
    const Point z = center + unit * offset;
    OrbitMeter::Visit& visit = visits_.emplace_back();
    visit.orbit = index;
    visit.number = number;
    visit.z = {z, 0};
    if (scale < -900 || largest_entry(z) < 0x1p-12) {
      visit.z = meter_.within_doubles(now + WideComplex(offset, scale));
    }
  }
  meter_.measure(visits_);
}

void CohortMeter::hand_over(const Lanes& lanes) {
  for (std::size_t at = 0; at < lanes.size(); ++at) {
    OrbitMeter::Orbit& orbit = meter_.orbit(orbit_of(lanes, at));
    orbit.steps = lanes.integer(Lanes::count, at);
    orbit.z = lanes.point(Lanes::zx, at);
    handed_over_[lanes.integer(Lanes::index, at)] = true;
  }
}

const OrbitMeter::Stretch& CohortMeter::stretch(const ReferenceOrbit& reference, std::int64_t first,
                                                std::int64_t end) {
  const auto [entry, is_new] = stretches_.try_emplace({&reference, first, end});
  if (!is_new) return entry->second;
  if (end - first <= PackedPoints::page_length) {
    return entry->second = meter_.stretch_of(reference.points.unpack(first - 2, end), c_,
                                             reference.points.phase_at(first - 1));
  }
  // Cut at the roundest index, so that different stretches share their parts.
  const std::int64_t middle =
      (end - 1) & -static_cast<std::int64_t>(std::bit_floor<std::uint64_t>(first ^ (end - 1)));
  return entry->second =
             meter_.joined(stretch(reference, first, middle), stretch(reference, middle, end));
}

}  // namespace fractalfarm
