#pragma once

// libpng cannot take rows that were deflated elsewhere, so the chunks are put together here.

#include "image/picture_writer.hpp"
#include "image/seal.hpp"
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

std::unique_ptr<PictureWriter> open_png(const FileTarget& target, const PictureFormat& format,
                                        const PictureNotes& notes);

/// Throws RunError if the file is cut short or is no PNG.
PictureNotes read_png_notes(const Path& path);

/// Whether every chunk has its right CRC. Those cover the whole file, so a PNG needs no seal.
bool has_sound_chunks(const Path& path, const Watch& watch);

/// Says so if the chunks are laid out as ours are, or were before some damage.
std::optional<Origin> origin_by_chunks(const Path& path);

}  // namespace fractalfarm
