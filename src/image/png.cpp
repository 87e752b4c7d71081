#include "image/png.hpp"

#include <zlib.h>

#include <cmath>

#include "core/error.hpp"
#include "image/deflate.hpp"
#include "image/png_rows.hpp"

namespace fractalfarm {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view signature = "\x89PNG\r\n\x1a\n";

/// An iTXt chunk's keyword, then: not compressed, no language, no translated keyword.
constexpr std::string_view job_label = "fractalfarm\0\0\0\0\0"sv;

std::uint32_t crc_of(ByteView bytes) {
  return static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()));
}

void append_chunk(Bytes& out, std::string_view type, ByteView data) {
  append_big_endian(out, data.size());
  append(out, view_bytes(type));
  append(out, data);
  append_big_endian(out, crc_of(ByteView(out).last(type.size() + data.size())));
}

Bytes big_endian_words(std::initializer_list<std::uint32_t> words) {
  Bytes bytes;
  for (const std::uint32_t word : words) append_big_endian(bytes, word);
  return bytes;
}

PictureNotes find_notes(const File& file) {
  if (view_text(file.read_at(0, signature.size())) != signature) fail("it is not a PNG file");
  PictureNotes notes;
  for (std::uint64_t at = signature.size();;) {
    const Bytes head = file.read_at(at, 12);
    if (head.size() < 12) fail("it is cut short");
    const std::uint64_t size = read_big_endian(head);
    const std::string_view type = view_text(head).substr(4, 4);
    if (type == "IEND") return notes;
    if (type == "iTXt" && size <= max_text_file_bytes) {
      const Bytes chunk = file.read_at(at + 4, size + 8);
      if (chunk.size() < size + 8) fail("it is cut short");
      const ByteView covered = ByteView(chunk).first(size + 4);
      if (crc_of(covered) != read_big_endian(ByteView(chunk).last(4))) fail("its text is damaged");
      const std::string_view text = view_text(covered).substr(4);
      if (text.starts_with(job_label)) {
        notes = PictureNotes::from_joined(text.substr(job_label.size()));
      }
    }
    at += size + 12;
  }
}

}  // namespace

Bytes encode_png_band(const PictureFormat& format, const Band& band, Isa isa) {
  const Buffer<std::uint8_t> rows = make_png_rows(isa, format, band);
  Bytes packed;
  deflate_piece(rows, packed);
  Bytes encoded = to_bytes(std::uint64_t{rows.size()}, adler_sum(rows));
  encoded.reserve(encoded.size() + packed.size() + 12);
  append_chunk(encoded, "IDAT", packed);
  return encoded;
}

Bytes PngStream::start(const PictureFormat& format, const PictureNotes& notes) {
  Bytes out(signature.begin(), signature.end());
  Bytes header = big_endian_words(
      {static_cast<std::uint32_t>(format.width), static_cast<std::uint32_t>(format.height)});
  append(header, Bytes{static_cast<std::uint8_t>(format.bits),
                       static_cast<std::uint8_t>(format.alpha ? 6 : 2), 0, 0, 0});
  append_chunk(out, "IHDR", header);
  append_chunk(out, "sRGB", Bytes{0});
  // The same again for readers that know no sRGB chunk.
  append_chunk(out, "gAMA", big_endian_words({45455}));
  append_chunk(out, "cHRM",
               big_endian_words({31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000}));
  if (format.dpi > 0) {
    const auto per_metre = static_cast<std::uint32_t>(std::lround(format.dpi / 0.0254));
    Bytes density = big_endian_words({per_metre, per_metre});
    density.push_back(1);  // the unit is the metre
    append_chunk(out, "pHYs", density);
  }
  if (!notes.job.empty()) {
    append_chunk(out, "iTXt", view_bytes(std::string(job_label) + notes.joined()));
  }
  append_chunk(out, "IDAT", zlib_header());
  return out;
}

ByteView PngStream::add(ByteView encoded_band) {
  ByteReader reader(encoded_band);
  std::uint64_t size = 0;
  std::uint32_t adler = 0;
  reader(size, adler);
  adler_ = adler32_combine(adler_, adler, static_cast<z_off_t>(size));
  return encoded_band.subspan(sizeof size + sizeof adler);
}

Bytes PngStream::end() const {
  Bytes out;
  append_chunk(out, "IDAT", zlib_trailer(adler_));
  append_chunk(out, "IEND", {});
  return out;
}

PictureNotes read_png_notes(const Path& path) {
  try {
    return find_notes(File::open_to_read(path));
  } catch (const RunError& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace fractalfarm
