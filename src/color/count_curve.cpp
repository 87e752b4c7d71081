#include "color/count_curve.hpp"

#include <algorithm>

#include "core/numbers/stable_math.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "color/count_curve.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// Below its origin the curve goes on in a straight line.
HWY_INLINE Vector transfer_vector(Transfer transfer, Vector t) {
  if (transfer == Transfer::linear) return t;
  const Vector above = limited(t, all(0), all(1e300));
  const Vector bent =
      transfer == Transfer::root ? hn::Sqrt(above) : vector_log2(all(1) + above + above);
  return bent + (t - above);
}

/// Neighbours are mostly in the same segment, so the search starts at the last one found.
std::size_t find_segment(std::span<const CountCurve::Segment> segments, double count,
                         std::size_t last) {
  const auto is_above = [count](const CountCurve::Segment& segment) {
    return segment.origin > count;
  };
  if (!is_above(segments[last]) && (last == 0 || is_above(segments[last - 1]))) return last;
  return std::partition_point(segments.begin(), segments.end() - 1, is_above) - segments.begin();
}

}  // namespace

void follow_curve(const CountCurve& curve, bool smooth, const Samples& samples, float* positions) {
  std::size_t found = 0;
  const CountCurve::Segment only = curve.segments[0];
  for (std::size_t at = 0; at < samples.size(); at += lane_count) {
    Vector count = hn::ConvertTo(Doubles(), hn::LoadU(Counts(), samples.count.data() + at));
    if (smooth) count = count + load_floats(samples.fraction.data() + at);
    Vector t = (count - all(only.origin)) * all(only.per_scale);
    Vector start = all(0);
    if (curve.segments.size() > 1) {
      std::array<double, lane_count> values{};
      std::array<double, lane_count> starts{};
      store(count, values.data());
      for (std::size_t lane = 0; lane < lane_count; ++lane) {
        found = find_segment(curve.segments, values[lane], found);
        const CountCurve::Segment& segment = curve.segments[found];
        values[lane] = (values[lane] - segment.origin) * segment.per_scale;
        starts[lane] = segment.start;
      }
      t = load(values.data());
      start = load(starts.data());
    }
    const Vector position =
        fused(transfer_vector(curve.transfer, t), all(curve.cycles), start + all(curve.offset));
    store_floats(limited(position - hn::Floor(position), all(0), all(1)), positions + at);
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

double apply_transfer(Transfer transfer, double t) {
  if (transfer == Transfer::linear) return t;
  return transfer == Transfer::root ? std::sqrt(t) : stable::log2(1 + 2 * t);
}

void follow_count_curve(Isa isa, const CountCurve& curve, bool smooth, const Samples& samples,
                        float* positions) {
  FRACTALFARM_FOR_ISA(isa, follow_curve)(curve, smooth, samples, positions);
}

}  // namespace fractalfarm
#endif
