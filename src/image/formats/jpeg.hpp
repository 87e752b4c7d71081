#pragma once

// A JPEG is coded in rows of blocks. A band codes those that lie wholly in it, and passes on its
// other rows as they are, for the writer to code. So the file is the same however it was cut.

#include "image/picture_writer.hpp"
#include "image/thumbnail.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

inline constexpr int jpeg_block_rows = 8;
inline constexpr int longest_jpeg_side = 65'500;

Bytes encode_jpeg_band(const PictureFormat& format, const Band& band, Isa isa);

/// The colours in the first rows of what encode_jpeg_band() made, or in as many as it has.
Buffer<Rgba> decode_jpeg_band(const PictureFormat& format, ByteView encoded, int rows);

/// About how many bytes that band adds to the file.
double jpeg_bytes_in_file(ByteView encoded);

std::unique_ptr<PictureWriter> open_jpeg(const FileTarget& target, const PictureFormat& format,
                                         const PictureNotes& notes);

/// Throws RunError if the file is cut short or is no JPEG.
PictureNotes read_jpeg_notes(const Path& path);

/// Whether it is coded in rows of blocks, as ours are.
bool is_own_jpeg(const Path& path);

/// Whether libjpeg reads all its rows without complaint. That finds most damage, but not all.
bool decodes_as_jpeg(const Path& path, const Watch& watch);

/// Gives each row of blocks of one of ours, as encode_jpeg_band() made it.
void read_jpeg_bands(const Path& path, const PictureFormat& format, const TakePart& take);

Thumbnail shrink_jpeg(const Path& path, int box_width, int box_height);

}  // namespace fractalfarm
