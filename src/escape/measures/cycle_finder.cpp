#include "escape/measures/cycle_finder.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// BLAs are taken without their series, so this is their relative error.
constexpr double cycle_load = 0x1p-26;
constexpr int most_newton_steps = 24;
constexpr int most_periods_tried = 64;

WideComplex operator-(const WideComplex& a, const WideComplex& b) { return a + Wide(-1) * b; }

WideComplex quotient(const WideComplex& a, const WideComplex& b) {
  const Point m = b.mantissa();
  return a * WideComplex((1 / std::max(dot(m, m), 1e-200)) * conjugate_of(m),
                         b.exponent() == zero_exponent ? 0 : -b.exponent());
}

}  // namespace

CycleFinder::CycleFinder(const Formula& formula, const Reference* reference, Point center,
                         Wide spacing, std::stop_token stop)
    : formula_(formula), center_(center), spacing_(spacing), stop_(std::move(stop)) {
  if (reference == nullptr) return;
  path_.emplace(reference->power_blas()[0]);
  close_returns_ = reference->orbits()[0].close_returns;
}

void CycleFinder::advance(Walk& walk, std::int64_t most) {
  const Wide size = abs(walk.offset);
  const Bla* bla = !path_ ? nullptr : path_->longest(walk.index, [&](const Bla& next) {
    return next.length <= most && next.load(size, abs(c_)).sum() < cycle_load;
  });
  if (bla != nullptr) {
    // Its second derivatives are smaller than those that it carries along by about its load.
    walk = {bla->a * walk.offset + bla->b * c_,
            walk.index + bla->length,
            walk.steps + bla->length,
            {},
            bla->a * walk.by_w,
            bla->a * walk.by_c + bla->b * WideComplex(Point{1, 0}),
            bla->a * walk.by_ww,
            bla->a * walk.by_wc};
  } else {
    // z^p - Z^p = (z - Z) (z^(p-1) + z^(p-2) Z + ... + Z^(p-1))
    const WideComplex reference = path_ ? path_->point(walk.index) : WideComplex();
    const WideComplex z = reference + walk.offset;
    const int power = formula_.degree();
    WideComplex sum = z + reference;
    WideComplex lower(Point{1, 0});  // z^(p-2)
    for (int k = 2; k < power; ++k) {
      lower = lower * z;
      sum = sum * reference + lower * z;
    }
    const WideComplex slope = Wide(power) * (lower * z);
    const WideComplex bend = Wide(power * (power - 1)) * (lower * walk.by_w);
    walk = {sum * walk.offset + c_,
            walk.index + 1,
            walk.steps + 1,
            {},
            slope * walk.by_w,
            slope * walk.by_c + WideComplex(Point{1, 0}),
            slope * walk.by_ww + bend * walk.by_w,
            slope * walk.by_wc + bend * walk.by_c};
  }
  walk.z = path_ ? path_->point(walk.index) + walk.offset : walk.offset;
  if (!path_ || (walk.index < path_->orbit().last() && abs(walk.z) >= abs(walk.offset))) return;
  walk.offset = walk.z;
  walk.index = 0;
}

std::optional<CycleFinder::Cycle> CycleFinder::converge(Cycle cycle) {
  for (int k = 0; k < most_newton_steps; ++k) {
    throw_if_stopped(stop_);
    const Wide tolerance = 0x1p-20 * abs(cycle.point);
    Walk& walk = cycle.walk = {cycle.point};
    do {
      advance(walk, cycle.period - walk.steps);
      if (abs(walk.z) > 4) return std::nullopt;
    } while (walk.steps < cycle.period &&
             (cycle.period % walk.steps != 0 || abs(walk.z - cycle.point) > tolerance));
    // A cycle of a shorter period closes sooner.
    cycle.period = walk.steps;
    const WideComplex step = quotient(walk.z - cycle.point, walk.by_w - WideComplex(Point{1, 0}));
    cycle.point = cycle.point - step;
    if (abs(step) <= tolerance) {
      return abs(walk.by_w) < 1 + 1e-6 ? std::optional(cycle) : std::nullopt;
    }
  }
  return std::nullopt;
}

/// A point's period is among the steps at which its orbit comes closer to 0 than before. No BLA
/// crosses those at which the reference does so.
std::optional<CycleFinder::Cycle> CycleFinder::search() {
  Walk walk{};
  Wide least = 4;
  for (int tried = 0;
       walk.steps < formula_.limit && tried < most_periods_tried && abs(walk.z) <= 4;) {
    const auto next = std::ranges::upper_bound(close_returns_, walk.steps);
    advance(walk, (next == close_returns_.end() ? formula_.limit : *next) - walk.steps);
    if (walk.steps % 1024 == 0) throw_if_stopped(stop_);
    if (abs(walk.z) >= least) continue;
    least = abs(walk.z);
    ++tried;
    if (const std::optional<Cycle> cycle = converge({walk.steps, walk.z})) return cycle;
  }
  return std::nullopt;
}

void CycleFinder::measure(const Offsets& offsets, Samples& samples) {
  std::optional<Cycle> known;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    std::optional<Cycle> cycle;
    c_ = WideComplex(center_) + spacing_ * WideComplex(Point{offsets.x[i], offsets.y[i]});
    if (samples.count[i] < 0 && known) cycle = converge(*known);
    // A point that only reached the limit may have no cycle, and a search would then be long.
    if (samples.count[i] == proven_inside && !cycle) cycle = search();
    if (cycle) known = cycle;
    const Walk walk = cycle ? cycle->walk : Walk{};
    const double multiplier = std::min(abs(walk.by_w).at_scale(), 1.0);
    if (!samples.period.empty()) {
      samples.period[i] = cycle ? static_cast<float>(cycle->period) : 0;
      samples.multiplier[i] = cycle ? static_cast<float>(multiplier) : 0;
    }
    if (samples.inside_distance.empty()) continue;
    const Wide rate = spacing_ * abs(walk.by_wc + quotient(walk.by_ww * walk.by_c,
                                                           WideComplex(Point{1, 0}) - walk.by_w));
    samples.inside_distance[i] =
        rate.is_zero() ? 0
                       : static_cast<float>(
                             std::min((1 - multiplier * multiplier) / rate, Wide(1e30)).at_scale());
  }
}

}  // namespace fractalfarm
