#include "image/files/picture_files.hpp"

#include <algorithm>
#include <array>

#include "core/text/text.hpp"
#include "image/formats/exr.hpp"
#include "image/formats/exr_reader.hpp"
#include "image/formats/jpeg.hpp"
#include "image/formats/png.hpp"
#include "image/formats/png_reader.hpp"
#include "image/formats/tiff.hpp"

namespace fractalfarm {
namespace {

/// All that differs between the kinds of picture file.
struct PictureCodec {
  std::string_view extensions;
  Bytes (*encode)(const PictureFormat&, const Band&, Isa);
  Buffer<Rgba> (*decode)(const PictureFormat&, ByteView, int rows);
  std::unique_ptr<PictureWriter> (*open)(const FileTarget&, const PictureFormat&,
                                         const PictureNotes&);
  PictureNotes (*read_notes)(const Path&);
  void (*read_parts)(const Path&, const PictureFormat&, const TakePart&);
  bool holds_samples = false;
  std::optional<SealWrapping> seal{};
  /// Whether a file that has a job but no seal is one of ours from before there were seals.
  bool (*is_own)(const Path&) = nullptr;
  /// Checks a file without a seal. If there is none, reading all its parts must succeed.
  bool (*is_sound)(const Path&, const Watch&) = nullptr;
};

/// In the order of FileKind.
constexpr std::array<PictureCodec, 4> picture_codecs{{
    {.extensions = ".png",
     .encode = encode_png_band,
     .decode = decode_png_band,
     .open = open_png,
     .read_notes = read_png_notes,
     .read_parts = [](const Path& path, const PictureFormat&,
                      const TakePart& take) { PngReader(path).read_rows(take); },
     .holds_samples = true,
     .is_sound = has_sound_chunks},
    {.extensions = ".exr",
     .encode = [](const PictureFormat& format, const Band& band,
                  Isa) { return encode_exr_band(format, band); },
     .decode = decode_exr_band,
     .open = open_exr,
     .read_notes = [](const Path& path) { return ExrReader(path).notes(); },
     .read_parts = read_exr_bands,
     .seal = SealWrapping::bare,
     .is_own = is_own_exr},
    {.extensions = ".tif .tiff",
     .encode = encode_tiff_band,
     .decode = decode_tiff_band,
     .open = open_tiff,
     .read_notes = read_tiff_notes,
     .read_parts = read_tiff_rows,
     .holds_samples = true,
     .seal = SealWrapping::bare,
     .is_own = is_own_tiff},
    {.extensions = ".jpg .jpeg",
     .encode = encode_jpeg_band,
     .decode = decode_jpeg_band,
     .open = open_jpeg,
     .read_notes = read_jpeg_notes,
     .read_parts = read_jpeg_bands,
     .seal = SealWrapping::jpeg,
     .is_own = is_own_jpeg,
     .is_sound = decodes_as_jpeg},
}};

const PictureCodec& codec_of(FileKind kind) {
  return picture_codecs.at(static_cast<std::size_t>(kind));
}

}  // namespace

std::optional<FileKind> picture_kind(const Path& path) {
  const std::string extension = extension_of(path);
  for (std::size_t k = 0; k < picture_codecs.size(); ++k) {
    if (std::ranges::count(split_words(picture_codecs[k].extensions), extension) > 0) {
      return static_cast<FileKind>(k);
    }
  }
  return std::nullopt;
}

void check_picture_format(const Path& path, const PictureFormat& format) {
  if (picture_kind(path) != FileKind::jpeg) return;
  if (format.alpha) {
    refuse("{}: a JPEG cannot be transparent; write a TIFF or a PNG", path.string());
  }
  if (std::max(format.width, format.height) > longest_jpeg_side) {
    refuse("{}: a JPEG has at most {} pixels a side, not {}x{}; write a TIFF or a PNG",
           path.string(), longest_jpeg_side, format.width, format.height);
  }
}

Bytes encode_band(FileKind kind, const PictureFormat& format, const Band& band, Isa isa) {
  return codec_of(kind).encode(format, band, isa);
}

Buffer<Rgba> decode_band(FileKind kind, const PictureFormat& format, ByteView encoded, int rows) {
  return codec_of(kind).decode(format, encoded, rows);
}

double bytes_in_file(FileKind kind, ByteView encoded) {
  return kind == FileKind::jpeg ? jpeg_bytes_in_file(encoded) : static_cast<double>(encoded.size());
}

double typical_bytes(FileKind kind, const PictureFormat& format) {
  const double pixels = 1.0 * format.width * format.height;
  if (holds_samples(kind)) return pixels * (format.bits == 8 ? 1 : 3.5);
  return pixels * (kind == FileKind::jpeg                     ? 0.75
                   : format.raw == PictureFormat::Raw::escape ? 16
                                                              : 3);
}

std::unique_ptr<PictureWriter> open_picture(FileKind kind, const FileTarget& target,
                                            const PictureFormat& format,
                                            const PictureNotes& notes) {
  return codec_of(kind).open(target, format, notes);
}

PictureNotes read_notes(FileKind kind, const Path& path) {
  try {
    return codec_of(kind).read_notes(path);
  } catch (const RunError& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

FoundPicture identify_picture(FileKind kind, const Path& path) {
  const std::optional<File> file = File::open_if_there(path);
  if (!file || file->size() == 0) return {};
  const PictureCodec& codec = codec_of(kind);
  const std::optional<Origin> marked =
      codec.seal ? origin_by_seal(*file, *codec.seal) : origin_by_chunks(path);
  try {
    PictureNotes notes = codec.read_notes(path);
    if (marked || notes.job.empty()) return {marked.value_or(Origin::foreign), std::move(notes)};
    return {codec.is_own != nullptr && codec.is_own(path) ? Origin::own : Origin::edited,
            std::move(notes)};
  } catch (const std::runtime_error&) {
    const auto names_us_at = [&](std::uint64_t at) {
      return view_text(file->read_at(at, 4096)).find("fractalfarm") != std::string_view::npos;
    };
    const bool names_us =
        names_us_at(0) || names_us_at(file->size() - std::min<std::uint64_t>(file->size(), 4096));
    return {marked.value_or(names_us ? Origin::own : Origin::foreign)};
  }
}

bool is_sound_picture(FileKind kind, const Path& path, const PictureFormat& format,
                      const Watch& watch) {
  const PictureCodec& codec = codec_of(kind);
  try {
    const File file = File::open_to_read(path);
    if (codec.seal && origin_by_seal(file, *codec.seal)) {
      return matches_seal(file, *codec.seal, watch);
    }
    if (codec.is_sound != nullptr) return codec.is_sound(path, watch);
    codec.read_parts(path, format, [&](ByteView /*part*/) { watch(); });
    return true;
  } catch (const RunError&) {
    return false;
  } catch (const InputError&) {
    return false;
  }
}

bool holds_samples(FileKind kind) { return codec_of(kind).holds_samples; }

void read_picture_parts(FileKind kind, const Path& path, const PictureFormat& format,
                        const TakePart& take) {
  codec_of(kind).read_parts(path, format, take);
}

}  // namespace fractalfarm
