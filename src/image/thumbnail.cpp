#include "image/thumbnail.hpp"

#include <array>

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

/// Averages rows of a large picture into a small one.
class Shrinker {
 public:
  Shrinker(const BandSource& source, Thumbnail& small)
      : source_(source), small_(small), counts_(small.height) {}

  void add(int first_row, const Buffer<Rgba>& colors) {
    const std::int64_t width = source_.width;
    const std::int64_t rows =
        std::min<std::int64_t>(std::ssize(colors) / width, source_.height - first_row);
    for (std::int64_t row = 0; row < rows; ++row) {
      add_row((first_row + row) * small_.height / source_.height, &colors[row * width]);
    }
  }

  void add_row(std::int64_t y, const Rgba* colors) {
    const float weight = 1.0F / static_cast<float>(++counts_[y]);
    for (std::int64_t x = 0, from = 0; x < small_.width; ++x) {
      const std::int64_t end = (x + 1) * source_.width / small_.width;
      const auto count = static_cast<float>(end - from);
      Rgba sum{};
      for (; from < end; ++from) sum += colors[from];
      sum[3] = count;  // what is transparent shows as black
      Rgba& mean = small_.colors[y * small_.width + x];
      mean = mix(mean, sum / count, weight);
    }
  }

 private:
  const BandSource& source_;
  Thumbnail& small_;
  std::vector<int> counts_;
};

}  // namespace

Thumbnail Thumbnail::blank(int width, int height, int box_width, int box_height) {
  const double scale = std::min({1.0, 1.0 * box_width / width, 1.0 * box_height / height});
  Thumbnail small{std::max(static_cast<int>(std::lround(width * scale)), 1),
                  std::max(static_cast<int>(std::lround(height * scale)), 1),
                  {}};
  for (int y = 0; y < small.height; ++y) {
    for (int x = 0; x < small.width; ++x) {
      const float grey = (x / 12 + y / 12) % 2 == 0 ? 0.1F : 0.16F;
      small.colors.push_back(Rgba{grey, grey, grey, 1});
    }
  }
  return small;
}

void Thumbnail::stamp_number(std::size_t number, int dot) {
  constexpr std::array<unsigned, 10> digits{075557, 026227, 071747, 071717, 055711,
                                            074717, 074757, 071111, 075757, 075717};
  const std::string text = std::to_string(number);
  for (int y = 0; y < std::min(7 * dot, height); ++y) {
    for (int x = 0; x < std::min<int>((4 * std::ssize(text) + 1) * dot, width); ++x) {
      const int row = y / dot - 1;
      const int column = x / dot % 4 - 1;
      const bool is_lit = row >= 0 && row < 5 && column >= 0 &&
                          (digits[text[x / dot / 4] - '0'] >> (14 - 3 * row - column) & 1) != 0;
      colors[y * width + x] = is_lit ? Rgba{1, 1, 1, 1} : Rgba{0, 0, 0, 1};
    }
  }
}

Thumbnail shrink(const BandSource& source, int box_width, int box_height) {
  Thumbnail small = Thumbnail::blank(source.width, source.height, box_width, box_height);
  Shrinker shrinker(source, small);
  // A band can be decoded only from its top. Where there are more bands than small rows, the top
  // row of one band stands for each.
  if (source.height / small.height >= std::max(source.band_rows, 4)) {
    for (std::int64_t y = 0; y < small.height; ++y) {
      const std::int64_t row = (2 * y + 1) * source.height / small.height / 2;
      const Buffer<Rgba> colors =
          source.read(static_cast<int>((source.skipped + row) / source.band_rows), 1);
      if (!colors.empty()) shrinker.add_row(y, colors.data());
    }
    return small;
  }
  for (int band = 0; band * source.band_rows < source.skipped + source.height; ++band) {
    shrinker.add(std::max(band * source.band_rows - source.skipped, 0),
                 source.read(band, source.band_rows));
  }
  return small;
}

Thumbnail contact_sheet(const std::vector<Thumbnail>& tiles, int columns) {
  constexpr int gutter = 2;
  const int across = tiles.at(0).width + gutter;
  const int down = tiles[0].height + gutter;
  columns = std::min(columns, static_cast<int>(tiles.size()));
  Thumbnail sheet{columns * across - gutter,
                  static_cast<int>(divide_rounding_up(tiles.size(), columns)) * down - gutter,
                  {}};
  sheet.colors.assign(std::size_t{1} * sheet.width * sheet.height, Rgba{0, 0, 0, 1});
  for (int k = 0; k < std::ssize(tiles); ++k) {
    const Thumbnail& tile = tiles[k];
    for (int y = 0; y < std::min(tile.height, down - gutter); ++y) {
      std::copy_n(&tile.colors[y * tile.width], std::min(tile.width, across - gutter),
                  &sheet.colors[(k / columns * down + y) * sheet.width + k % columns * across]);
    }
  }
  return sheet;
}

}  // namespace fractalfarm
