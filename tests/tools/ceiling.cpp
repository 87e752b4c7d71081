#include <algorithm>

#include "core/system/machine.hpp"
#include "simd/targets.hpp"
#include "tools/tools.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tools/ceiling.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

/// Returns the iterations done; `sink` keeps the compiler from dropping them.
double spin(double& sink) {
  constexpr int ways = 6;
  constexpr int steps = 20'000'000;
  const Pair c{all(-0.1 + sink * 1e-30), all(0.2)};
  std::array<Pair, ways> z;
  for (int way = 0; way < ways; ++way) {
    z[way] = {all(way * 0.01), hn::Iota(Doubles(), 0) * all(0.01)};
  }
  for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 6
    for (Pair& p : z) p = {fused(p.x, p.x, fused_minus(p.y, p.y, c.x)), fused(p.x + p.x, p.y, c.y)};
  }
  for (const Pair& p : z) sink += hn::GetLane(p.x);
  return 1.0 * steps * ways * lane_count;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm::test {
namespace {

template <class Spin>
double best_rate(Spin spin) {
  double best = 0;
  double sink = 0;
  for (int round = 0; round < 5; ++round) {
    const double start = now_seconds();
    const double iterations = spin(sink);
    best = std::max(best, iterations / (now_seconds() - start));
  }
  return std::isfinite(sink) ? best : 0;
}

}  // namespace

double measure_ceiling(Isa isa) { return best_rate(FRACTALFARM_FOR_ISA(isa, spin)); }

double measure_textbook_loop() {
  return best_rate([](double& sink) {
    const double cx = -0.1 + sink * 1e-30;
    double x = 0;
    double y = 0;
    int count = 0;
    for (; count < 30'000'000 && x * x + y * y <= 4; ++count) {
      const double next_x = x * x - y * y + cx;
      y = 2 * x * y + 0.2;
      x = next_x;
    }
    sink += x;
    return static_cast<double>(count);
  });
}

}  // namespace fractalfarm::test
#endif
