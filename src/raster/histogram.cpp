#include "raster/histogram.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

/// Seven bits to a byte; the high bit says that more follow.
std::uint8_t* put_number(std::uint8_t* out, std::uint64_t number) {
  for (; number >= 128; number >>= 7) *out++ = static_cast<std::uint8_t>(number | 128);
  *out++ = static_cast<std::uint8_t>(number);
  return out;
}

std::uint64_t take_number(ByteView& bytes) {
  std::uint64_t number = 0;
  for (std::size_t k = 0; k < std::min<std::size_t>(bytes.size(), 10); ++k) {
    number |= std::uint64_t{bytes[k] & 127U} << 7 * k;
    if (bytes[k] >= 128) continue;
    bytes = bytes.subspan(k + 1);
    return number;
  }
  fail("damaged data: a histogram ends in the middle of a number");
}

}  // namespace

// A stride of an odd number of cache lines spreads a column over all the cache's sets.
Histogram::Histogram(std::size_t width, std::size_t rows)
    : width_(width),
      stride_(divide_rounding_up(width, 4) * 4 + 2),
      used_(rows, std::vector<std::uint8_t>(divide_rounding_up(width, tile_width))),
      bins_(zeroed_pages<Bin>(first_spare() + spare_bins)) {}

Box Histogram::mark_used(const Box& box) {
  const auto within = [](double value, std::size_t end) {
    return value > 0 ? static_cast<std::size_t>(std::min(value, static_cast<double>(end - 1))) : 0;
  };
  // A bin to spare on each side covers the rounding of points and of the box.
  const std::size_t left = within(box.low.x - 1, width_);
  const std::size_t right = std::max(within(box.high.x + 1, width_), left);
  const std::size_t top = within(box.low.y - 1, used_.size());
  const std::size_t bottom = std::max(within(box.high.y + 1, used_.size()), top);
  for (std::size_t y = top; y <= bottom; ++y) {
    std::fill_n(&used_[y][left / tile_width], right / tile_width - left / tile_width + 1, 1);
  }
  return {{static_cast<double>(left), static_cast<double>(top)},
          {static_cast<double>(right + 1), static_cast<double>(bottom + 1)}};
}

Bytes Histogram::drain_encoded() {
  constexpr std::size_t longest_entry = 50;
  Bytes encoded;
  std::size_t size = 0;
  std::size_t last = 0;
  drain([&](std::size_t x, std::size_t y, const Bin& bin) {
    if (encoded.size() < size + longest_entry) encoded.resize(2 * size + 4096);
    std::uint8_t* out = put_number(&encoded[size], y * stride_ + x - last);
    for (int k = 0; k < 4; ++k) out = put_number(out, bin[k]);
    size = out - encoded.data();
    last = y * stride_ + x;
  });
  encoded.resize(size);
  return encoded;
}

void Histogram::add_encoded(ByteView encoded) {
  for (std::size_t x = 0, y = 0; !encoded.empty();) {
    x += take_number(encoded);
    if (x >= stride_) {
      y += x / stride_;
      x %= stride_;
    }
    if (x >= width_ || y >= used_.size()) fail("damaged data: a bin lies outside its histogram");
    used_[y][x / tile_width] = 1;
    Bin& bin = bins()[y * stride_ + x];
    for (int k = 0; k < 4; ++k) bin[k] += take_number(encoded);
  }
}

}  // namespace fractalfarm
