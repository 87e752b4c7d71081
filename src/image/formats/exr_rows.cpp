#include "image/formats/exr_rows.hpp"

#include <libdeflate.h>
#include <numeric>

#include "core/error.hpp"
#include "image/formats/deflate.hpp"

namespace fractalfarm {

Bytes pack_row(const Bytes& row) {
  const std::size_t half = row.size() / 2;
  Bytes predicted(row.size());
  const std::uint8_t* from = row.data();
  std::uint8_t* to = predicted.data();
  for (std::size_t i = 1; i < half; ++i) {
    to[i] = from[2 * i] - from[2 * i - 2] + 128;
    to[half + i] = from[2 * i + 1] - from[2 * i - 1] + 128;
  }
  to[0] = from[0];
  to[half] = from[1] - from[row.size() - 2] + 128;

  Bytes packed = zlib_header();
  deflate_piece(predicted, packed);
  append(packed, zlib_trailer(adler_sum(predicted)));
  return packed.size() < row.size() ? packed : row;  // a reader knows plain rows by their size
}

RowUnpacker::RowUnpacker()
    : inflater_(libdeflate_alloc_decompressor(), libdeflate_free_decompressor) {
  if (!inflater_) throw std::bad_alloc();
}

void RowUnpacker::unpack(ByteView packed, std::size_t size, std::span<const Part> parts) {
  if (packed.size() == size) {
    for (const auto& [offset, bytes] : parts) {
      std::copy_n(&packed[offset], bytes.size(), bytes.data());
    }
    return;
  }
  differences_.resize(size);
  if (libdeflate_zlib_decompress(inflater_.get(), packed.data(), packed.size(), differences_.data(),
                                 size, nullptr) != LIBDEFLATE_SUCCESS) {
    fail("a row of an EXR band is damaged");
  }
  const std::uint8_t* const from = differences_.data();
  std::uint8_t value = 128;
  std::size_t at = 0;
  for (const std::size_t odd : {0, 1}) {
    for (const auto& [offset, bytes] : parts) {
      // Each difference has 128 added to it.
      const std::size_t first = (odd * size + offset) / 2;
      value = std::accumulate(from + at, from + first, value) + 128 * (first - at);
      at = first + bytes.size() / 2;
      std::uint8_t* const to = bytes.data() + odd;
      for (std::size_t k = 0; k < at - first; ++k) to[2 * k] = value += from[first + k] ^ 128;
    }
  }
}

}  // namespace fractalfarm
