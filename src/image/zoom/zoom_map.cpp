#include "image/zoom/zoom_map.hpp"

#include <numbers>

#include "core/numbers/stable_math.hpp"

namespace fractalfarm {

ZoomMap::ZoomMap(const View& view) : radius(length(view.middle()) + 1) {
  // A width that halves evenly, down to 16 to 32 texels.
  const double circumference = 2 * std::numbers::pi * radius;
  while (circumference >= 32 << top_level) ++top_level;
  width = static_cast<int>(std::ceil(circumference / (1 << top_level))) << top_level;
  rows_per_doubling = static_cast<int>(std::ceil(radius * std::numbers::ln2));
}

Range ZoomMap::rows_read(int level, double depth) const {
  const double per_doubling = std::ldexp(rows_per_doubling, -row_shift(level));
  const double inner = level < top_level ? level + 1 : stable::log2(radius / least_radius);
  const double margin = reach(level) + 2;
  return {static_cast<std::uint64_t>(std::max((depth + level) * per_doubling - margin, 0.0)),
          static_cast<std::uint64_t>((depth + inner) * per_doubling + margin + reach(level))};
}

void ZoomMap::store_texels(std::span<const Rgba> colors, std::size_t first, std::uint8_t* row) {
  using Whole = std::int32_t __attribute__((vector_size(16)));
  std::uint8_t* out = row + (wrap_before + first) * sizeof(Texel);
  for (const Rgba color : colors) {
    const Texel texel =
        __builtin_convertvector(__builtin_convertvector(color * 65534.9F + 0.5F, Whole), Texel);
    std::memcpy(out, &texel, sizeof texel);
    out += sizeof texel;
  }
}

void ZoomMap::wrap_row(int level, std::uint8_t* row) const {
  const std::size_t count = width >> level;
  std::uint8_t* texels = row + wrap_before * sizeof(Texel);
  std::memcpy(row, texels + (count - wrap_before) * sizeof(Texel), wrap_before * sizeof(Texel));
  std::memcpy(texels + count * sizeof(Texel), texels, wrap_after * sizeof(Texel));
}

std::vector<Bytes> ZoomMap::make_strip(int first_level, Buffer<Rgba> colors) const {
  std::vector<Bytes> levels(top_level + 1);
  for (int level = first_level; level <= top_level; ++level) {
    const std::size_t count = width >> level;
    const std::size_t rows = std::size_t{1} << rows_in_strip_shift(level);
    levels[level].resize(rows * row_size(level));
    for (std::size_t y = 0; y < rows; ++y) {
      std::uint8_t* row = &levels[level][y * row_size(level)];
      store_texels({&colors[y * count], count}, 0, row);
      wrap_row(level, row);
    }
    // Halved in place; a single row is its own partner.
    for (std::size_t y = 0; y < rows; y += 2) {
      const Rgba* upper = &colors[y * count];
      const Rgba* lower = rows > 1 ? upper + count : upper;
      Rgba* half = &colors[y / 2 * (count / 2)];
      for (std::size_t x = 0; x + 1 < count; x += 2) {
        half[x / 2] = (upper[x] + upper[x + 1] + lower[x] + lower[x + 1]) * 0.25F;
      }
    }
  }
  return levels;
}

}  // namespace fractalfarm
