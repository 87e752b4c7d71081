#pragma once

#include <memory>

#include "image/picture_writer.hpp"
#include "image/seal.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

enum class FileKind : std::uint8_t { png, exr, tiff, jpeg };

/// The kind of picture that a file name asks for, if any.
std::optional<FileKind> picture_kind(const Path& path);

/// Throws InputError if the picture that `path` names cannot have this format.
void check_picture_format(const Path& path, const PictureFormat& format);

/// Compresses a band, on any rank, into bytes that a PictureWriter only has to append.
Bytes encode_band(FileKind kind, const PictureFormat& format, const Band& band, Isa isa);

/// The colours in the first rows of what encode_band() made, or in as many as it has.
Buffer<Rgba> decode_band(FileKind kind, const PictureFormat& format, ByteView encoded, int rows);

/// About how many bytes an encoded band adds to its file.
double bytes_in_file(FileKind kind, ByteView encoded);

/// A rough size for the file of a detailed picture.
double typical_bytes(FileKind kind, const PictureFormat& format);

std::unique_ptr<PictureWriter> open_picture(FileKind kind, const FileTarget& target,
                                            const PictureFormat& format, const PictureNotes& notes);

/// The notes of a whole picture. Throws InputError if the file is cut short or is no picture.
PictureNotes read_notes(FileKind kind, const Path& path);

struct FoundPicture {
  Origin origin = Origin::absent;
  PictureNotes notes{};  ///< empty if it has none, or they cannot be read
};

/// Tells whose a file is, from its two ends.
FoundPicture identify_picture(FileKind kind, const Path& path);

/// Reads all of a picture of ours, and tells whether it is undamaged. One from before there were
/// seals has only the checks of its format.
bool is_sound_picture(FileKind kind, const Path& path, const PictureFormat& format,
                      const Watch& watch);

/// Whether its files hold sRGB samples without loss.
bool holds_samples(FileKind kind);

/// Reads a sound picture of ours that has this format. It gives the samples of each row if the kind
/// holds them, and otherwise bands as encode_band() made them.
void read_picture_parts(FileKind kind, const Path& path, const PictureFormat& format,
                        const TakePart& take);

}  // namespace fractalfarm
