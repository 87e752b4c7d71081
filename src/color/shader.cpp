#include "color/shader.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/numbers/geometry.hpp"

namespace fractalfarm {
namespace {

/// Stands for the inside in place of a stored position, and is the number of positions.
constexpr int stored_inside = 0xffff;

constexpr Rgba white{1, 1, 1, 1};

/// Which word of a stored sample holds a position, and from which bit.
std::pair<std::size_t, int> stored_place(std::size_t number) {
  return number == 0 ? std::pair<std::size_t, int>()
                     : std::pair{1 + (number - 1) / 4, static_cast<int>(16 * ((number - 1) % 4))};
}

/// Nothing if the point's cycle is not known.
std::optional<double> inside_position(InsideMethod method, const Samples& samples, std::size_t i,
                                      double density, int height) {
  if (method == InsideMethod::value) return density * samples.value[i];
  if (method == InsideMethod::distance) {
    const double distance = samples.inside_distance[i] * 10.0 / height;
    return distance > 0 ? std::optional(0.5 * std::sqrt(distance / (distance + 1))) : std::nullopt;
  }
  if (samples.period[i] == 0) return std::nullopt;
  return method == InsideMethod::period ? samples.period[i] / std::numbers::phi
                                        : 0.5 * (1 - samples.multiplier[i]);
}

void lay_over(const LayerShader& layer, const Overlay& now, const float* positions,
              std::span<Rgba> colors) {
  const auto opacity = static_cast<float>(now.opacity);
  for (std::size_t i = 0; i < colors.size(); ++i) {
    colors[i] = mix(
        colors[i],
        blended(now.blend, colors[i], layer.is_white() ? white : layer.palette.at(positions[i])),
        opacity);
  }
}

}  // namespace

Shader::Shader(const Style& style, const Anchors& anchors, ColorScene scene)
    : scene_(std::move(scene)),
      inside_(style.inside.linear()),
      inside_method_(style.inside_method.value_or(InsideMethod::flat)),
      density_(style.density),
      reads_distance_(style.channels().distance),
      steepness_(static_cast<float>((style.relief > 0 ? style.relief : 1) * scene_.height / 40)) {
  for (const Layer* layer : style.all_layers()) {
    layers_.emplace_back(*layer, anchors);
    if (!style.layers.empty()) layers_.back().palette.encode();
  }
}

void Shader::find_positions(std::size_t number, const Samples& samples, double offset, Isa isa,
                            float* positions) const {
  if (number < layers_.size()) {
    return layers_[number].find_positions(samples, scene_, offset, isa, positions);
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const auto position = samples.count[i] < 0
                              ? inside_position(inside_method_, samples, i, density_, scene_.height)
                              : std::nullopt;
    positions[i] = position ? wrapped(offset + *position) : -1;
  }
}

template <class Find>
void Shader::paint(const Samples& samples, const Style& now, Isa isa, Find find,
                   Rgba* colors) const {
  const std::size_t size = samples.size();
  const std::int64_t* counts = samples.count.data();
  const Rgba inside = inside_;
  const Palette& palette = layers_[0].palette;
  const bool is_white = layers_[0].is_white();
  Buffer<float> positions(size);
  find(0, now.offset, positions.data());
  std::transform(positions.begin(), positions.end(), counts, colors,
                 [&](const float& position, std::int64_t count) {
                   return count < 0 ? inside : is_white ? white : palette.at(position);
                 });
  for (std::size_t k = 1; k < layers_.size(); ++k) {
    find(k, now.layers[k - 1].offset, positions.data());
    lay_over(layers_[k], now.layers[k - 1], positions.data(), {colors, size});
  }
  for (std::size_t i = 0; i < size && layers_.size() > 1; ++i) {
    colors[i][3] = 1;
    colors[i] = counts[i] < 0 ? inside : to_linear_light(colors[i]);
  }
  if (inside_method_ != InsideMethod::flat) {
    find(layers_.size(), now.offset, positions.data());
    for (std::size_t i = 0; i < size; ++i) {
      if (positions[i] >= 0) {
        colors[i] = layers_.size() > 1 ? to_linear_light(palette.at(positions[i]))
                                       : palette.at(positions[i]);
      }
    }
  }
  if (!now.lights.empty()) return shine_lights(isa, steepness_, now.lights, samples, colors);
  if (now.relief > 0) light_relief(isa, {steepness_, now.light}, samples, colors);
}

void Shader::shade(const Samples& samples, const Style& now, Isa isa, Rgba* colors) const {
  paint(
      samples, now, isa,
      [&](std::size_t number, double offset, float* positions) {
        find_positions(number, samples, offset, isa, positions);
      },
      colors);
}

Buffer<Shader::Stored> Shader::store(const Samples& samples, Isa isa) const {
  const std::size_t words = words_per_sample();
  Buffer<float> positions(samples.size(), 0);
  Buffer<Stored> stored(samples.size() * words, 0);
  for (std::size_t number = 0; number < position_count(); ++number) {
    find_positions(number, samples, 0, isa, positions.data());
    const auto [word, shift] = stored_place(number);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const bool is_flat = number < layers_.size() ? samples.count[i] < 0 : positions[i] < 0;
      const Stored code =
          is_flat ? stored_inside : std::lround(positions[i] * stored_inside) % stored_inside;
      stored[i * words + word] |= code << shift;
    }
  }
  const auto high_bits = [](float value) -> Stored {
    return std::bit_cast<std::uint32_t>(value) >> 8;
  };
  for (std::size_t i = 0; i < samples.distance_x.size(); ++i) {
    stored[i * words] |= high_bits(samples.distance_x[i]) << 16 | high_bits(samples.distance_y[i])
                                                                      << 40;
  }
  return stored;
}

void Shader::shade_stored(std::span<const Stored> stored, const Matrix& to_screen, const Style& now,
                          Isa isa, Rgba* colors) const {
  const std::size_t words = words_per_sample();
  Samples samples;
  samples.resize(stored.size() / words, {.distance = reads_distance_});
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples.count[i] =
        -static_cast<int>(static_cast<std::uint16_t>(stored[i * words]) == stored_inside);
  }
  const std::array<float, 4> m{static_cast<float>(to_screen.xx), static_cast<float>(to_screen.xy),
                               static_cast<float>(to_screen.yx), static_cast<float>(to_screen.yy)};
  for (std::size_t i = 0; i < samples.distance_x.size(); ++i) {
    const auto x = std::bit_cast<float>(static_cast<std::uint32_t>(stored[i * words] >> 16) << 8);
    const auto y = std::bit_cast<float>(static_cast<std::uint32_t>(stored[i * words] >> 40) << 8);
    samples.distance_x[i] = m[0] * x + m[1] * y;
    samples.distance_y[i] = m[2] * x + m[3] * y;
  }
  const auto find = [&](std::size_t number, double offset, float* positions) {
    const bool is_inside = number == layers_.size();
    if (!is_inside && layers_[number].reads_distance) {
      return find_positions(number, samples, offset, isa, positions);
    }
    const auto [word, shift] = stored_place(number);
    const float start = wrapped(offset);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const int code = static_cast<std::uint16_t>(stored[i * words + word] >> shift);
      const float position = static_cast<float>(code) * (1.0F / stored_inside) + start;
      positions[i] = is_inside && code == stored_inside
                         ? -1
                         : position - static_cast<float>(static_cast<int>(position));
    }
  };
  paint(samples, now, isa, find, colors);
}

}  // namespace fractalfarm
