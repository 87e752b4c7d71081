#include "image/writer.hpp"

#include "core/error.hpp"
#include "image/exr.hpp"
#include "image/exr_reader.hpp"
#include "image/jpeg.hpp"
#include "image/png.hpp"
#include "image/png_reader.hpp"
#include "image/tiff.hpp"

namespace fractalfarm {
namespace {

class PngFileWriter : public PictureWriter {
 public:
  PngFileWriter(const Path& path, const PictureFormat& format, const PictureNotes& notes)
      : file_(path) {
    file_.append(PngStream::start(format, notes));
  }

  void append(ByteView encoded_band) override { file_.append(stream_.add(encoded_band)); }

  void finish() override {
    file_.append(stream_.end());
    file_.commit();
  }

 private:
  PendingFile file_;
  PngStream stream_;
};

}  // namespace

std::optional<FileKind> picture_kind(const Path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".png") return FileKind::png;
  if (extension == ".exr") return FileKind::exr;
  if (extension == ".tif" || extension == ".tiff") return FileKind::tiff;
  if (extension == ".jpg" || extension == ".jpeg") return FileKind::jpeg;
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
  switch (kind) {
    case FileKind::exr:
      return encode_exr_band(format, band);
    case FileKind::tiff:
      return encode_tiff_band(format, band, isa);
    case FileKind::jpeg:
      return encode_jpeg_band(format, band, isa);
    case FileKind::png:
      break;
  }
  return encode_png_band(format, band, isa);
}

Buffer<Rgba> decode_band(FileKind kind, const PictureFormat& format, ByteView encoded, int rows) {
  switch (kind) {
    case FileKind::exr:
      return decode_exr_band(format, encoded, rows);
    case FileKind::tiff:
      return decode_tiff_band(format, encoded, rows);
    case FileKind::jpeg:
      return decode_jpeg_band(format, encoded, rows);
    case FileKind::png:
      break;
  }
  return decode_png_band(format, encoded, rows);
}

double bytes_in_file(FileKind kind, ByteView encoded) {
  return kind == FileKind::jpeg ? jpeg_bytes_in_file(encoded) : static_cast<double>(encoded.size());
}

double typical_bytes(FileKind kind, const PictureFormat& format) {
  const double pixels = 1.0 * format.width * format.height;
  switch (kind) {
    case FileKind::exr:
      return pixels * (format.raw == PictureFormat::Raw::escape ? 16 : 3);
    case FileKind::jpeg:
      return pixels * 0.75;
    case FileKind::png:
    case FileKind::tiff:
      break;
  }
  return pixels * (format.bits == 8 ? 1 : 3.5);
}

std::unique_ptr<PictureWriter> PictureWriter::open(FileKind kind, const Path& path,
                                                   const PictureFormat& format,
                                                   const PictureNotes& notes) {
  switch (kind) {
    case FileKind::exr:
      return open_exr(path, format, notes);
    case FileKind::tiff:
      return open_tiff(path, format, notes);
    case FileKind::jpeg:
      return open_jpeg(path, format, notes);
    case FileKind::png:
      break;
  }
  return std::make_unique<PngFileWriter>(path, format, notes);
}

PictureNotes read_notes(FileKind kind, const Path& path) {
  try {
    switch (kind) {
      case FileKind::exr:
        return ExrReader(path).notes();
      case FileKind::tiff:
        return read_tiff_notes(File::open_to_read(path));
      case FileKind::jpeg:
        return read_jpeg_notes(path);
      case FileKind::png:
        break;
    }
    return read_png_notes(path);
  } catch (const RunError& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace fractalfarm
