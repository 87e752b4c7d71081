#pragma once

#include "image/picture_writer.hpp"
#include "image/thumbnail.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// One deflated strip for each row, so that a band may have any height.
Bytes encode_tiff_band(const PictureFormat& format, const Band& band, Isa isa);

/// The colours in the first rows of what encode_tiff_band() made, or in as many as it has.
Buffer<Rgba> decode_tiff_band(const PictureFormat& format, ByteView encoded, int rows);

/// The file is a BigTIFF if it might pass 4 GiB.
std::unique_ptr<PictureWriter> open_tiff(const FileTarget& target, const PictureFormat& format,
                                         const PictureNotes& notes);

/// Throws RunError if the file is cut short or is no TIFF.
PictureNotes read_tiff_notes(const Path& path);

/// Whether the rows are compressed as ours are.
bool is_own_tiff(const Path& path);

/// Gives the samples of each row of one of ours. Throws RunError if one is damaged.
void read_tiff_rows(const Path& path, const PictureFormat& format, const TakePart& take);

Thumbnail shrink_tiff(const Path& path, int box_width, int box_height);

}  // namespace fractalfarm
