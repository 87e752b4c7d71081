#include "escape/plain/measure.hpp"

#include "core/numbers/stable_math.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/plain/measure.cpp"
#include <hwy/foreach_target.h>

#include "escape/plain/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// ln|z| g / |g|^2, where g is the gradient of ln|z| on the screen. For a holomorphic formula
/// that is z ln|z| / (dz/dpixel), with y pointing down.
HWY_INLINE Pair distance_estimate(const Escapes& escapes, std::size_t at, Pair z, Vector log2_norm,
                                  const Matrix& screen) {
  const auto& dx = escapes.derivative_x;
  const auto& dy = escapes.derivative_y;
  const Pair by_x{load(dx[0].data() + at), load(dy[0].data() + at)};
  const Pair by_y = escapes.derivatives == 2
                        ? Pair{load(dx[1].data() + at), load(dy[1].data() + at)}
                        : Pair{hn::Neg(by_x.y), by_x.x};
  const Pair w = (all(1) / squared_length(z)) * z;
  const Pair plane{fused(w.x, by_x.x, w.y * by_x.y), fused(w.x, by_y.x, w.y * by_y.y)};
  const Pair gradient{fused(all(screen.xx), plane.x, all(screen.yx) * plane.y),
                      fused(all(screen.xy), plane.x, all(screen.yy) * plane.y)};

  // A derivative that overflowed means the edge itself; one that vanished, a very long way.
  const Vector steepness = squared_length(gradient);
  const Pair estimate = (log2_norm * all(std::numbers::ln2 / 2) / steepness) * gradient;
  return choose(hn::Lt(steepness, all(1e-60)), all(Point{1e30, 0}),
                choose(hn::Lt(steepness, all(1e60)), estimate, all(Point())));
}

Vector by_phase(const std::vector<double>& values, const Escapes& escapes, std::size_t at) {
  std::array<double, lane_count> each{};
  for (std::size_t lane = 0; lane < std::min(lane_count, escapes.count.size() - at); ++lane) {
    each[lane] = values[static_cast<std::size_t>(escapes.count[at + lane]) % values.size()];
  }
  return load(each.data());
}

}  // namespace

void measure_all(const Formula& formula, const Matrix& screen, const Escapes& escapes,
                 Samples& samples) {
  const double log_log_bound = stable::log2(2 * stable::log2(formula.escape_radius));
  // By the count modulo the phases: the degree is that of the last line taken.
  std::vector<double> per_log_degree(formula.phases());
  for (int k = 0; k < formula.phases(); ++k) {
    per_log_degree[k] = 1 / stable::log2(formula.degree_at(k + formula.phases() - 1));
  }
  const bool has_one_degree = formula.traits().least_degree == formula.degree();
  for (std::size_t at = 0; at < escapes.count.size(); at += lane_count) {
    const Mask escaped = at_least(hn::LoadU(Counts(), escapes.count.data() + at), all_counts(0));
    const Pair z = choose(escaped, {load(escapes.x.data() + at), load(escapes.y.data() + at)},
                          all(Point{2, 0}));
    const Vector log2_norm = vector_log2(limited(squared_length(z), all(2), all(1e308)));
    if (!samples.fraction.empty()) {
      const Vector scale =
          has_one_degree ? all(per_log_degree[0]) : by_phase(per_log_degree, escapes, at);
      const Vector fraction =
          fused_minus(vector_log2(log2_norm) - all(log_log_bound), scale, all(1));
      store_floats(hn::IfThenElseZero(escaped, fraction), samples.fraction.data() + at);
    }
    if (!samples.angle.empty()) {
      store_floats(limited(vector_turns(z.x, z.y), all(0), all(1 - 0x1p-24)),
                   samples.angle.data() + at);
    }
    if (!samples.distance_x.empty()) {
      const Pair distance = distance_estimate(escapes, at, z, log2_norm, screen);
      store_floats(hn::IfThenElseZero(escaped, distance.x), samples.distance_x.data() + at);
      store_floats(hn::IfThenElseZero(escaped, distance.y), samples.distance_y.data() + at);
    }
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void measure(Isa isa, const Formula& formula, const Matrix& screen_to_offset, Escapes& escapes,
             Samples& samples) {
  FRACTALFARM_FOR_ISA(isa, measure_all)(formula, screen_to_offset, escapes, samples);
  std::swap(samples.count, escapes.count);
}

}  // namespace fractalfarm
#endif
