#include "flame/cells.hpp"

#include <bit>
#include <cstring>

#include "core/buffer.hpp"
#include "core/error.hpp"

namespace fractalfarm::flame {
namespace {

// An encoded cell starts with a byte. Its low half is the size in bytes of each of the four sums
// that follow. Its high half counts the empty cells before this one; the highest value says that
// four more bytes hold that count. The list ends in padding, so that whole words can be read.
constexpr std::size_t long_gap = 15;
constexpr std::size_t longest_cell = 1 + 4 + 4 * 8;

std::uint8_t* put_cell(std::uint8_t* out, std::size_t gap,
                       const std::array<std::uint64_t, 4>& sums) {
  const std::size_t size = (std::bit_width(sums[3]) + 7) / 8;
  *out++ = static_cast<std::uint8_t>(std::min(gap, long_gap) << 4 | size);
  std::memcpy(out, &gap, 4);
  out += gap >= long_gap ? 4 : 0;
  for (const std::uint64_t sum : sums) {
    std::memcpy(out, &sum, sizeof sum);
    out += size;
  }
  return out;
}

}  // namespace

Cells::Total Cells::total(std::size_t index, Total spilled) const {
  for (int k = 0; k < 4; ++k) spilled[k] += cells_.get()[index][k];
  return spilled;
}

void Cells::spill(std::size_t index) {
  spilled_[index] = total(index, spilled_[index]);
  data()[index] = Cell{};
}

void Cells::read_row(std::size_t row, Rgba* sums) const {
  using Signed = std::int32_t __attribute__((vector_size(16)));
  const std::size_t begin = row * width_;
  for (std::size_t x = 0; x < width_; ++x) {
    sums[x] = __builtin_convertvector(std::bit_cast<Signed>(cells_.get()[begin + x]), Rgba);
  }
  for (auto it = spilled_.lower_bound(begin); it != spilled_.lower_bound(begin + width_); ++it) {
    const Total all = total(it->first, it->second);
    for (int k = 0; k < 4; ++k) sums[it->first - begin][k] = static_cast<float>(all[k]);
  }
}

Bytes Cells::encode(std::size_t first_row, std::size_t rows) const {
  Bytes encoded;
  encoded.reserve(rows * width_ * 13);  // only the part that is used takes memory
  Buffer<std::uint8_t> line(width_ * longest_cell);
  std::size_t next = first_row * width_;
  auto spilled = spilled_.lower_bound(next);
  for (std::size_t row = first_row; row < first_row + rows; ++row) {
    std::uint8_t* out = line.data();
    for (std::size_t index = row * width_; index < (row + 1) * width_; ++index) {
      const bool has_spilled = spilled != spilled_.end() && spilled->first == index;
      const Total sums = total(index, has_spilled ? (spilled++)->second : Total());
      if (sums[3] == 0) continue;
      out = put_cell(out, index - next, sums);
      next = index + 1;
    }
    encoded.insert(encoded.end(), line.data(), out);
  }
  encoded.resize(encoded.size() + longest_cell);
  return encoded;
}

void Cells::add_encoded(ByteView encoded, std::size_t first_row) {
  std::size_t at = 0;
  for (std::size_t index = first_row * width_; at + longest_cell < encoded.size(); ++index) {
    const std::size_t size = encoded[at] & 15;
    std::uint32_t gap = encoded[at++] >> 4;
    if (gap == long_gap) {
      std::memcpy(&gap, &encoded[at], 4);
      at += 4;
    }
    index += gap;
    if (size - 1 >= 8 || index >= width_ * rows_) fail("damaged data: a flame's cell is not valid");
    Total sums{};
    for (std::uint64_t& sum : sums) {
      std::memcpy(&sum, &encoded[at], sizeof sum);
      sum &= ~std::uint64_t{0} >> (64 - 8 * size);
      at += size;
    }
    if (sums[3] + data()[index][3] >= brim) {
      for (int k = 0; k < 4; ++k) spilled_[index][k] += sums[k];
    } else {
      const auto narrow = [&](int k) { return static_cast<std::uint32_t>(sums[k]); };
      data()[index] += Cell{narrow(0), narrow(1), narrow(2), narrow(3)};
    }
  }
}

}  // namespace fractalfarm::flame
