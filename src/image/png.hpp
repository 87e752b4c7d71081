#pragma once

// libpng cannot take rows that were deflated elsewhere, so the chunks are put together here.

#include "core/bytes.hpp"
#include "core/file.hpp"
#include "image/picture.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// The size and Adler sum of the band's scanlines, then a whole IDAT chunk.
Bytes encode_png_band(const PictureFormat& format, const Band& band, Isa isa);

/// Gives the bytes of a PNG in three parts: start(), add() for each band, end().
class PngStream {
 public:
  static Bytes start(const PictureFormat& format, const PictureNotes& notes);
  ByteView add(ByteView encoded_band);
  [[nodiscard]] Bytes end() const;

 private:
  std::uint32_t adler_ = 1;
};

PictureNotes read_png_notes(const Path& path);

}  // namespace fractalfarm
