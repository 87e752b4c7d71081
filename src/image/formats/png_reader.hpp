#pragma once

// Decodes the PNG data that fractalfarm writes, in which each band can be decoded by itself.

#include <vector>

#include "core/range_set.hpp"
#include "core/system/file.hpp"
#include "image/picture_writer.hpp"

namespace fractalfarm {

/// Turns samples, as a PNG of this format has them, into light. Without dither, that
/// light gives the very same samples again.
void decode_srgb(const PictureFormat& format, ByteView samples, Rgba* colors);

/// The first rows of what encode_png_band() made, or as many as it has.
Buffer<Rgba> decode_png_band(const PictureFormat& format, ByteView encoded, int rows);

class PngReader {
 public:
  /// Throws RunError if the file is cut short.
  explicit PngReader(const Path& path);

  [[nodiscard]] const PictureFormat& format() const { return format_; }

  /// The first rows of a band, or as many as it has.
  [[nodiscard]] Buffer<Rgba> read_band(std::size_t band, int rows) const;
  /// Gives the samples of each row.
  void read_rows(const TakePart& take) const;

 private:
  File file_;
  PictureFormat format_;
  std::vector<Range> bands_;
};

}  // namespace fractalfarm
