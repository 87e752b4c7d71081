#include "job/consistency.hpp"

#include <fmt/core.h>

#include <cmath>

#include "job/timeline.hpp"

namespace fractalfarm {
namespace {

std::optional<Conflict> in_fractal(const Job& job) {
  if (!job.is_escape_time()) return std::nullopt;
  const auto* keys = job.find<PowerKeys>();
  if (keys != nullptr && (keys->power != 2 || keys->conjugate) &&
      !formula_of(job).traits().has_deep_path) {
    return Conflict{"fractal.formula", "takes neither fractal.power nor fractal.conjugate"};
  }
  // The first point outside must still have a square that a double can hold.
  const int power = formula_of(job).degree();
  const double largest = std::pow(10, 150.0 / power);
  if (job.get<EscapeKeys>().escape_radius > largest * 1.0001) {
    return Conflict{"fractal.escape_radius",
                    fmt::format("may be at most {:.3g} at the power {}", largest, power)};
  }
  if (job.has<Julia>() && length(job.get<Julia>().c.to_point()) > largest) {
    return Conflict{"fractal.c",
                    fmt::format("may be at most {:.3g} in size at the power {}", largest, power)};
  }
  return std::nullopt;
}

std::optional<Conflict> in_image(const Job& job) {
  const ImageKeys& image = job.image;
  const Crop kept = image.kept();
  if (kept.left + kept.width > image.width || kept.top + kept.height > image.height) {
    return Conflict{"image.crop", fmt::format("must lie within the {}x{} frame, but reaches to "
                                              "{}x{}; --set image.crop=auto gives the whole frame",
                                              image.width, image.height, kept.left + kept.width,
                                              kept.top + kept.height)};
  }
  if (!job.sequence.sheet.empty() && std::max(kept.width, kept.height) > 2048) {
    return Conflict{"sequence.sheet", "takes frames of at most 2048 pixels a side; give --size"};
  }
  if (const int most = (1 << 25) / image.width; job.render.band_rows > most) {
    return Conflict{"render.band_rows", fmt::format("may be at most {} at this width", most)};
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
  if (key.c && !job.has<Julia>()) return conflict("with c, which only a Julia set has");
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
  if (sequence.cardioid && !job.has<Julia>()) {
    return Conflict{"sequence.cardioid", "is only for a Julia set"};
  }
  if (sequence.exponential_map &&
      (!job.is_escape_time() || !sequence.keys.empty() || sequence.cardioid)) {
    return Conflict{"sequence.exponential_map",
                    "is only for a steady escape-time zoom without keys"};
  }
  if (sequence.shutter > 0 && (sequence.exponential_map || job.output.raw)) {
    return Conflict{"sequence.shutter", "cannot blur raw channels or an exponential map"};
  }
  if (!sequence.sheet.empty() && sequence.sheet.back() > job.frame_count()) {
    return Conflict{"sequence.sheet",
                    fmt::format("must have frames between 1 and {}", job.frame_count())};
  }
  if (!sequence.sheet.empty() && (sequence.frame || job.output.raw)) {
    return Conflict{"sequence.sheet", "cannot stand beside sequence.frame or output.raw"};
  }
  for (const FrameKey& key : sequence.keys.all()) {
    if (auto conflict = in_frame_key(job, key)) return conflict;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Conflict> find_conflict(const Job& job) {
  if (auto conflict = in_fractal(job)) return conflict;
  if (auto conflict = in_image(job)) return conflict;
  return in_sequence(job);
}

}  // namespace fractalfarm
