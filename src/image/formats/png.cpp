#include "image/formats/png.hpp"

#include <libdeflate.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "image/formats/deflate.hpp"
#include "image/formats/png_rows.hpp"

namespace fractalfarm {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view signature = "\x89PNG\r\n\x1a\n";

/// An iTXt chunk's keyword, then: not compressed, no language, no translated keyword.
constexpr std::string_view job_label = "fractalfarm\0\0\0\0\0"sv;

std::uint32_t crc_of(ByteView bytes) { return libdeflate_crc32(0, bytes.data(), bytes.size()); }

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

/// Ours end with a chunk that holds only zlib's trailer.
bool has_own_ending(const File& file) {
  Bytes ending;
  append_chunk(ending, "IDAT", zlib_trailer(0));
  append_chunk(ending, "IEND", {});
  const Bytes found = file.read_at(
      file.size() - std::min<std::uint64_t>(file.size(), ending.size()), ending.size());
  return found.size() == ending.size() &&
         std::ranges::equal(ByteView(found).first(10), ByteView(ending).first(10)) &&
         std::ranges::equal(ByteView(found).last(12), ByteView(ending).last(12));
}

/// Whether the chunks before the pixels are ours, and no others.
bool has_own_beginning(const File& file) {
  std::string types;
  for (std::uint64_t at = signature.size(); types.size() < 32 && !types.ends_with("IDAT");) {
    const Bytes head = file.read_at(at, 8 + job_label.size());
    if (head.size() < 8) return false;
    const std::string_view type = view_text(head).substr(4, 4);
    if (type != "pHYs" && view_text(head).substr(4) != "iTXt" + std::string(job_label)) {
      types += type;
    }
    at += read_big_endian(head) + std::uint64_t{12};
  }
  return types == "IHDRsRGBgAMAcHRMIDAT";
}

class PngFileWriter : public PictureWriter {
 public:
  PngFileWriter(const FileTarget& target, const PictureFormat& format, const PictureNotes& notes)
      : file_(target) {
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

PictureNotes find_notes(const File& file) {
  if (view_text(file.read_at(0, signature.size())) != signature) fail("it is not a PNG file");
  PictureNotes notes;
  const bool is_uncut = has_own_ending(file);
  for (std::uint64_t at = signature.size();;) {
    const Bytes head = file.read_at(at, 12);
    if (head.size() < 12) fail("it is cut short");
    const std::uint64_t size = read_big_endian(head);
    const std::string_view type = view_text(head).substr(4, 4);
    if (type == "IEND" || (type == "IDAT" && is_uncut)) return notes;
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

std::unique_ptr<PictureWriter> open_png(const FileTarget& target, const PictureFormat& format,
                                        const PictureNotes& notes) {
  return std::make_unique<PngFileWriter>(target, format, notes);
}

PictureNotes read_png_notes(const Path& path) { return find_notes(File::open_to_read(path)); }

bool has_sound_chunks(const Path& path, const Watch& watch) {
  constexpr std::uint64_t block = 1 << 18;
  const File file = File::open_to_read(path);
  if (view_text(file.read_at(0, signature.size())) != signature) return false;
  for (std::uint64_t at = signature.size(); at + 12 <= file.size();) {
    const Bytes head = file.read_at(at, 8);
    const std::uint64_t end = at + 8 + read_big_endian(head);
    if (end + 4 > file.size()) return false;
    std::uint32_t crc = 0;
    for (at += 4; at < end; at += block) {
      watch();
      const Bytes part = file.read_at(at, std::min(block, end - at));
      crc = libdeflate_crc32(crc, part.data(), part.size());
    }
    if (crc != read_big_endian(file.read_at(end, 4))) return false;
    at = end + 4;
    if (view_text(head).ends_with("IEND")) return at == file.size();
  }
  return false;
}

std::optional<Origin> origin_by_chunks(const Path& path) {
  const File file = File::open_to_read(path);
  const bool begins_so = has_own_beginning(file);
  const bool ends_so = has_own_ending(file);
  if (!begins_so && !ends_so) return std::nullopt;
  // A program that adds a chunk leaves all of them sound, and damage does not.
  if ((begins_so && ends_so) || !has_sound_chunks(path, [] {})) return Origin::own;
  return std::nullopt;
}

}  // namespace fractalfarm
