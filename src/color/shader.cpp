#include "color/shader.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "color/count_curve.hpp"
#include "color/relief.hpp"
#include "core/numbers/geometry.hpp"

namespace fractalfarm {
namespace {

/// Stands for the inside in place of a stored position, and is the number of positions.
constexpr int stored_inside = 0xffff;

}  // namespace

Shader::Shader(Style style, Anchors anchors, int image_height)
    : style_(std::move(style)),
      coloring_(&find_coloring(style_.method)),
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
    CountCurve::Segment segment{anchor.origin, 1 / anchor.scale, 0};
    if (!segments_.empty()) {
      // It must end at the position where the segment above it starts.
      const double reach = (segments_.back().origin - anchor.origin) * segment.per_scale;
      segment.start = segments_.back().start - cycles_ * apply_transfer(style_.transfer, reach);
    }
    segments_.push_back(segment);
  }
}

void Shader::shade(const Samples& samples, double offset, Isa isa, Rgba* colors) const {
  Buffer<float> positions(samples.size());
  find_positions(samples, offset, isa, positions.data());
  paint(samples, positions.data(), isa, colors);
}

void Shader::paint(const Samples& samples, const float* positions, Isa isa, Rgba* colors) const {
  const std::int64_t* counts = samples.count.data();
  const Rgba inside = inside_;
  if (coloring_->find_positions == nullptr) {
    std::transform(counts, counts + samples.size(), colors, [&](std::int64_t count) {
      return count < 0 ? inside : Rgba{1, 1, 1, 1};
    });
  } else {
    std::transform(positions, positions + samples.size(), counts, colors,
                   [&](float position, std::int64_t count) {
                     return count < 0 ? inside : palette_.at(position);
                   });
  }
  if (style_.relief > 0) light_relief(isa, {steepness_, style_.light}, samples, colors);
}

Buffer<Shader::Stored> Shader::store(const Samples& samples, Isa isa) const {
  Buffer<float> positions(samples.size(), 0);
  find_positions(samples, 0, isa, positions.data());
  const auto high_bits = [](float value) -> Stored {
    return std::bit_cast<std::uint32_t>(value) >> 8;
  };
  Buffer<Stored> stored(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    stored[i] = samples.count[i] < 0 ? stored_inside
                                     : std::lround(positions[i] * stored_inside) % stored_inside;
    if (samples.distance_x.empty()) continue;
    stored[i] |= high_bits(samples.distance_x[i]) << 16 | high_bits(samples.distance_y[i]) << 40;
  }
  return stored;
}

void Shader::shade_stored(std::span<const Stored> stored, const Matrix& to_screen, double offset,
                          Isa isa, Rgba* colors) const {
  Samples samples;
  samples.resize(stored.size(), {.distance = coloring_->reads.distance || style_.relief > 0});
  Buffer<float> positions(stored.size());
  const float start = wrapped(offset);
  for (std::size_t i = 0; i < stored.size(); ++i) {
    const int code = static_cast<std::uint16_t>(stored[i]);
    const float position = static_cast<float>(code) * (1.0F / stored_inside) + start;
    positions[i] = position - static_cast<float>(static_cast<int>(position));
    samples.count[i] = -static_cast<int>(code == stored_inside);
  }
  const std::array<float, 4> m{static_cast<float>(to_screen.xx), static_cast<float>(to_screen.xy),
                               static_cast<float>(to_screen.yx), static_cast<float>(to_screen.yy)};
  for (std::size_t i = 0; i < samples.distance_x.size(); ++i) {
    const auto x = std::bit_cast<float>(static_cast<std::uint32_t>(stored[i] >> 16) << 8);
    const auto y = std::bit_cast<float>(static_cast<std::uint32_t>(stored[i] >> 40) << 8);
    samples.distance_x[i] = m[0] * x + m[1] * y;
    samples.distance_y[i] = m[2] * x + m[3] * y;
  }
  if (coloring_->reads.distance) find_positions(samples, offset, isa, positions.data());
  paint(samples, positions.data(), isa, colors);
}

void Shader::find_positions(const Samples& samples, double offset, Isa isa,
                            float* positions) const {
  if (coloring_->find_positions == nullptr) return;
  coloring_->find_positions({style_, {segments_, style_.transfer, cycles_, offset}, isa}, samples,
                            positions);
}

}  // namespace fractalfarm
