#include "image/zoom_map.hpp"

#include <numbers>

#include "core/stable_math.hpp"

namespace fractalfarm {

ZoomMap::ZoomMap(const View& view, double doublings) : radius(length(view.middle()) + 1) {
  // A width that halves evenly, down to 16 to 32 texels.
  const double circumference = 2 * std::numbers::pi * radius;
  while (circumference >= 32 << top_level) ++top_level;
  width = static_cast<int>(std::ceil(circumference / (1 << top_level))) << top_level;
  rows_per_doubling = static_cast<int>(std::ceil(radius * std::numbers::ln2));
  row_count = rows_read(top_level, doublings).end;
}

Range ZoomMap::rows_read(int level, double depth) const {
  const double outer = (depth + level) * rows_per_doubling;
  const double inner =
      (depth + (level < top_level ? level + 1 : stable::log2(radius / least_radius))) *
      rows_per_doubling;
  const double margin = reach(level) + 2;
  return {static_cast<std::uint64_t>(std::max(outer - margin, 0.0)),
          static_cast<std::uint64_t>(inner + margin + 1)};
}

void ZoomMap::add_row(int first_level, const Rgba* colors, std::vector<Bytes>& levels) const {
  using Whole = std::int32_t __attribute__((vector_size(16)));
  std::vector<Rgba> row(colors, colors + (width >> first_level));
  for (int level = first_level; level <= top_level; ++level) {
    const std::size_t count = width >> level;
    const std::size_t start = levels[level].size();
    levels[level].resize(start + row_size(level));
    std::uint8_t* texels = &levels[level][start + wrap_before * sizeof(Texel)];
    for (std::size_t x = 0; x < count; ++x) {
      const Texel texel =
          __builtin_convertvector(__builtin_convertvector(row[x] * 65534.9F + 0.5F, Whole), Texel);
      std::memcpy(texels + x * sizeof texel, &texel, sizeof texel);
    }
    std::memcpy(&levels[level][start], texels + (count - wrap_before) * sizeof(Texel),
                wrap_before * sizeof(Texel));
    std::memcpy(texels + count * sizeof(Texel), texels, wrap_after * sizeof(Texel));
    for (std::size_t x = 0; x < count / 2; ++x) row[x] = (row[2 * x] + row[2 * x + 1]) * 0.5F;
  }
}

}  // namespace fractalfarm
