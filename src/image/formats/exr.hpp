#pragma once

#include "image/picture_writer.hpp"

namespace fractalfarm {

/// One ZIPS chunk for each row, so that a band may have any height.
Bytes encode_exr_band(const PictureFormat& format, const Band& band);

/// The colours in the first rows of what encode_exr_band() made, or in as many as it has.
Buffer<Rgba> decode_exr_band(const PictureFormat& format, ByteView encoded, int rows);

std::unique_ptr<PictureWriter> open_exr(const FileTarget& target, const PictureFormat& format,
                                        const PictureNotes& notes);

/// Whether the rows are compressed as ours are.
bool is_own_exr(const Path& path);

/// Gives each row as encode_exr_band() made it. Throws if one fails the check of its compression.
void read_exr_bands(const Path& path, const PictureFormat& format, const TakePart& take);

}  // namespace fractalfarm
