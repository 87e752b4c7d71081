#include "plans/escape/raw_map.hpp"

#include "core/numbers/stable_math.hpp"
#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

/// Texels are coloured in chunks of this many, if the chunk comes near the band.
constexpr std::size_t chunk = 16;

/// A pixel's filter reaches no further than this many pixels.
constexpr double filter_reach = 3;

/// Adds `count` texels' n x n colours up.
void average(std::size_t n, std::size_t count, const Rgba* samples, Rgba* texels) {
  const float weight = 1.0F / static_cast<float>(n * n);
  for (std::size_t x = 0; x < count; ++x) {
    for (std::size_t k = 0; k < n; ++k) texels[x] += samples[x * n + k] * weight;
  }
}

}  // namespace

RawMap::RawMap(const ZoomMap& map, const Shader& shader, int samples)
    : map_(map), shader_(shader), samples_(samples), words_(shader.words_per_sample()) {
  for (int level = 0; level <= map.top_level; ++level) {
    const std::size_t width = map.width >> level;
    std::vector<Point>& directions = directions_.emplace_back();
    for (std::size_t first = 0; first < width; first += chunk) {
      directions.push_back(
          stable::unit((static_cast<double>(first) + chunk / 2.0) / static_cast<double>(width)));
    }
  }
}

std::vector<Bytes> RawMap::make_strip(int first_level, Buffer<Shader::Stored> samples) const {
  std::vector<Bytes> levels(map_.top_level + 1);
  for (int level = first_level; level <= map_.top_level; ++level) {
    const std::size_t width = (map_.width >> level) * samples_;
    const std::size_t rows = samples_ << map_.rows_in_strip_shift(level);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(samples.data());
    levels[level].assign(bytes, bytes + width * rows * words_ * sizeof(Shader::Stored));
    // Taking the odd and the even samples by turns keeps them near the middles of their texels.
    const std::size_t odd = level % 2;
    const std::size_t step = rows > samples_ ? 2 : 1;
    for (std::size_t y = 0; y < rows / step; ++y) {
      const Shader::Stored* from = &samples[((step == 2 ? 2 * y + odd : y) * width + odd) * words_];
      for (std::size_t word = 0; word < words_; ++word) {
        for (std::size_t x = 0; x < width / 2; ++x) {
          samples[(y * (width / 2) + x) * words_ + word] = from[2 * x * words_ + word];
        }
      }
    }
  }
  return levels;
}

std::vector<Range> RawMap::texels_in_band(const Resampling& resampling, int level,
                                          std::uint64_t row) const {
  const std::size_t width = map_.width >> level;
  const double depth =
      std::ldexp(static_cast<double>(row) + 0.5, map_.row_shift(level)) / map_.rows_per_doubling;
  const double radius = map_.radius * stable::exp2(resampling.depth - depth);
  const double margin =
      radius * std::numbers::pi * chunk / static_cast<double>(width) + filter_reach;
  const Matrix to_screen = radius * resampling.view.screen_to_offset().inverse();
  const Point middle = resampling.view.middle();
  const Box band{
      Point{-margin, resampling.first_row - margin} - middle,
      Point{2 * middle.x + margin, resampling.first_row + resampling.row_count + margin} - middle};
  std::vector<Range> runs;
  for (std::size_t k = 0; k < directions_[level].size(); ++k) {
    const Point at = to_screen * directions_[level][k];
    if (!band.contains({at, at})) continue;
    if (runs.empty() || runs.back().end != k * chunk) runs.push_back({k * chunk, 0});
    runs.back().end = std::min((k + 1) * chunk, width);
  }
  return runs;
}

void RawMap::resample(Isa isa, const Resampling& resampling, const Look& look, Rgba* colors) const {
  colored_.lend([&](Buffer<std::uint8_t>& memory) {
    std::size_t size = 0;
    for (int level = 0; level <= map_.top_level; ++level) {
      size += (*resampling.rows)[level].size() * map_.row_size(level);
    }
    if (memory.size() < size) memory = Buffer<std::uint8_t>(size + size / 16);

    // Texels that are not coloured keep old values, but no filter gives them any weight.
    MapRows rows(map_.top_level + 1);
    std::uint8_t* out = memory.data();
    Buffer<Rgba> shaded(map_.width * samples_);
    Buffer<Rgba> texels(map_.width);
    for (int level = 0; level <= map_.top_level; ++level) {
      std::uint64_t row = map_.rows_read(level, resampling.depth).begin;
      for (const std::uint8_t* bytes : (*resampling.rows)[level]) {
        const auto* stored = reinterpret_cast<const Shader::Stored*>(bytes);
        const Matrix to_screen = look.distances_to_screen(row >> map_.rows_in_strip_shift(level));
        for (const Range run : texels_in_band(resampling, level, row++)) {
          if (samples_ > 1) std::fill_n(texels.data(), run.size(), Rgba{});
          for (std::size_t y = 0; y < samples_; ++y) {
            const std::span line(
                stored + (y * (map_.width >> level) + run.begin) * samples_ * words_,
                run.size() * samples_ * words_);
            shader_.shade_stored(line, to_screen, *look.style, isa,
                                 samples_ > 1 ? shaded.data() : texels.data());
            if (samples_ > 1) average(samples_, run.size(), shaded.data(), texels.data());
          }
          ZoomMap::store_texels({texels.data(), run.size()}, run.begin, out);
        }
        map_.wrap_row(level, out);
        rows[level].push_back(out);
        out += map_.row_size(level);
      }
    }
    Resampling of_colors = resampling;
    of_colors.rows = &rows;
    fractalfarm::resample(isa, of_colors, colors);
  });
}

}  // namespace fractalfarm
