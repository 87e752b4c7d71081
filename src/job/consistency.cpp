#include "job/consistency.hpp"

#include <fmt/core.h>

#include <cmath>

namespace fractalfarm {
namespace {

std::optional<Conflict> in_fractal(const Job& job) {
  const FractalKeys& fractal = job.fractal;
  if (fractal.type == FractalType::ifs && fractal.algorithm == Algorithm::escape) {
    return Conflict{"fractal.algorithm", "must be chaos or deterministic for an ifs"};
  }
  if (fractal.type == FractalType::quadratic && fractal.algorithm == Algorithm::deterministic) {
    return Conflict{"fractal.algorithm", "must be escape or chaos for a quadratic map"};
  }
  // The first point outside must still have a square that a double can hold.
  const double largest = std::pow(10, 150.0 / fractal.power);
  if (fractal.escape_radius > largest * 1.0001) {
    return Conflict{"fractal.escape_radius",
                    fmt::format("may be at most {:.3g} at the power {}", largest, fractal.power)};
  }
  if (job.kind() == Kind::julia && length(fractal.c.to_point()) > largest) {
    return Conflict{"fractal.c", fmt::format("may be at most {:.3g} in size at the power {}",
                                             largest, fractal.power)};
  }
  return std::nullopt;
}

std::optional<Conflict> in_frame_key(const Job& job, const FrameKey& key) {
  const auto conflict = [&](std::string_view problem) {
    return Conflict{"sequence.keys", fmt::format("has a key at frame {} {}", key.frame, problem)};
  };
  if (key.frame > job.frame_count() + (job.sequence.loop ? 1 : 0)) {
    return conflict(fmt::format("but there are only {} frames", job.frame_count()));
  }
  if (key.c && job.kind() != Kind::julia) return conflict("with c, which only a Julia set has");
  if (key.c && job.sequence.cardioid) return conflict("with c, which sequence.cardioid sets too");
  if (key.iterations && !job.is_escape_time()) {
    return conflict("with iterations, which only escape time has");
  }
  if (key.zoom && job.sequence.start_zoom) {
    return conflict("with zoom, which sequence.start_zoom sets too");
  }
  return std::nullopt;
}

std::optional<Conflict> in_sequence(const Job& job) {
  const SequenceKeys& sequence = job.sequence;
  if (sequence.frame.value_or(1) > job.frame_count()) {
    return Conflict{"sequence.frame", fmt::format("must be between 1 and {}", job.frame_count())};
  }
  if (sequence.cardioid && job.kind() != Kind::julia) {
    return Conflict{"sequence.cardioid", "is only for a Julia set"};
  }
  if (sequence.exponential_map &&
      (!job.is_escape_time() || !sequence.keys.empty() || sequence.cardioid)) {
    return Conflict{"sequence.exponential_map",
                    "is only for a steady escape-time zoom without keys"};
  }
  for (const FrameKey& key : sequence.keys) {
    if (auto conflict = in_frame_key(job, key)) return conflict;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Conflict> find_conflict(const Job& job) {
  if (auto conflict = in_fractal(job)) return conflict;
  if (const int most = (1 << 25) / job.image.width; job.render.band_rows > most) {
    return Conflict{"render.band_rows", fmt::format("may be at most {} at this width", most)};
  }
  return in_sequence(job);
}

}  // namespace fractalfarm
