#pragma once

#include <memory>

#include "core/bytes.hpp"
#include "core/file.hpp"
#include "image/picture.hpp"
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

/// Streams encoded bands, from the top, into a file that takes its name when it is finished.
class PictureWriter {
 public:
  static std::unique_ptr<PictureWriter> open(FileKind kind, const Path& path,
                                             const PictureFormat& format,
                                             const PictureNotes& notes);
  virtual ~PictureWriter() = default;

  virtual void append(ByteView encoded_band) = 0;
  virtual void finish() = 0;
};

/// The notes of a whole picture. Throws InputError if the file is cut short or is no picture.
PictureNotes read_notes(FileKind kind, const Path& path);

}  // namespace fractalfarm
