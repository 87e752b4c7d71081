#include "color/shader.hpp"

#include <algorithm>
#include <cmath>

#include "color/count_curve.hpp"
#include "core/geometry.hpp"
#include "core/stable_math.hpp"

namespace fractalfarm {
namespace {

float wrapped(double position) { return static_cast<float>(position - std::floor(position)); }

}  // namespace

Shader::Shader(Style style, Anchors anchors, int image_height)
    : style_(std::move(style)),
      palette_(style_.palette),
      inside_(style_.inside.linear()),
      cycles_(style_.density * base_cycles(style_.transfer)),
      steepness_(static_cast<float>(style_.relief * image_height / 40)) {
  if (anchors.empty()) anchors.push_back({0, 4});
  if (style_.origin || style_.scale) {
    anchors = {
        {style_.origin.value_or(anchors[0].origin), style_.scale.value_or(anchors[0].scale)}};
  }
  for (const Anchor& anchor : anchors) {
    Segment segment{anchor.origin, 1 / anchor.scale, 0};
    if (!segments_.empty()) {
      // It must end at the position where the segment above it starts.
      const double reach = (segments_.back().origin - anchor.origin) * segment.per_scale;
      segment.start = segments_.back().start - cycles_ * apply_transfer(style_.transfer, reach);
    }
    segments_.push_back(segment);
  }
}

void Shader::shade(const Samples& samples, double offset, Isa isa, Rgba* colors) const {
  const std::int64_t* counts = samples.count.data();
  const Rgba inside = inside_;
  if (style_.method == ColorMethod::binary) {
    std::transform(counts, counts + samples.size(), colors, [&](std::int64_t count) {
      return count < 0 ? inside : Rgba{1, 1, 1, 1};
    });
  } else {
    Buffer<float> positions(samples.size());
    find_positions(samples, offset, isa, positions.data());
    std::transform(positions.begin(), positions.end(), counts, colors,
                   [&](float position, std::int64_t count) {
                     return count < 0 ? inside : palette_.at(position);
                   });
  }
  if (style_.relief > 0) light(samples, colors);
}

void Shader::find_positions(const Samples& samples, double offset, Isa isa,
                            float* positions) const {
  if (style_.method == ColorMethod::angle) {
    const double sectors = style_.sectors;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      positions[i] = wrapped(offset + std::floor(samples.angle[i] * sectors) / sectors);
    }
  } else if (style_.method == ColorMethod::distance) {
    // From the palette's start on the edge to its middle, a few pixels out.
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const double distance = length({samples.distance_x[i], samples.distance_y[i]});
      const double root = std::sqrt(distance);
      positions[i] = wrapped(offset + style_.density * 0.5 * root / std::sqrt(distance + 1));
    }
  } else {
    const bool smooth = style_.method == ColorMethod::smooth;
    follow_count_curve(isa, {segments_, style_.transfer, cycles_, offset, smooth}, samples,
                       positions);
  }
}

/// The smooth count falls along the distance estimate, with a slope of about 1 / distance. That
/// gives the terrain's normal without looking at a neighbour.
void Shader::light(const Samples& samples, Rgba* colors) const {
  const Point toward = stable::unit(style_.light / 360);
  const auto light_x = static_cast<float>(toward.x);
  const auto light_y = static_cast<float>(-toward.y);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const float x = std::clamp(samples.distance_x[i], -1e6F, 1e6F);
    const float y = std::clamp(samples.distance_y[i], -1e6F, 1e6F);
    const float square = x * x + y * y;
    if (square < 1e-30F) continue;
    // The slope tends to 1 rather than to a cliff, on which only its direction would show.
    const float tilt = steepness_ / (std::sqrt(square) * (std::sqrt(square) + steepness_));
    const float facing =
        (1 + tilt * (x * light_x + y * light_y)) / std::sqrt(1 + tilt * tilt * square);
    const float gain = 0.12F + 0.88F * facing;
    const float over = std::max(gain - 1, 0.0F);
    const float shine = 1.5F * over * over;
    const Rgba lit = colors[i] * Rgba{gain, gain, gain, 1} + Rgba{shine, shine, shine, 0};
    for (int k = 0; k < 3; ++k) colors[i][k] = std::min(lit[k], 1.0F);
  }
}

}  // namespace fractalfarm
