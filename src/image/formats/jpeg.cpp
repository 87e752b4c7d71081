#include "image/formats/jpeg.hpp"

#include "image/formats/icc_profile.hpp"
#include "image/formats/jpeg_codec.hpp"
#include "image/formats/png_reader.hpp"
#include "image/formats/png_rows.hpp"
#include "image/seal.hpp"

namespace fractalfarm {
namespace {

/// Each segment of a job has this label, the sum of the whole job, and then its share of the text.
constexpr std::string_view jpeg_job_label{"fractalfarm\0", 12};
constexpr std::size_t jpeg_job_prefix_size = jpeg_job_label.size() + sizeof(std::uint64_t);
constexpr std::size_t largest_jpeg_segment = 65'533;

constexpr std::array<std::uint8_t, 2> jpeg_end_marker{0xff, JPEG_EOI};

/// What a band has of one row of blocks.
struct JpegPiece {
  int rows = 0;
  bool is_coded = false;
  Bytes data;  ///< 8-bit RGB unless it is coded

  static auto fields(auto& self) { return std::tie(self.rows, self.is_coded, self.data); }
};

std::vector<Bytes> job_segments(std::string_view job) {
  constexpr std::size_t share = largest_jpeg_segment - jpeg_job_prefix_size;
  const Bytes sum = to_bytes(checksum(view_bytes(job)));
  std::vector<Bytes> segments;
  for (std::size_t at = 0; at < job.size(); at += share) {
    Bytes& segment = segments.emplace_back(jpeg_job_label.begin(), jpeg_job_label.end());
    append(segment, sum);
    append(segment, view_bytes(job.substr(at, share)));
  }
  return segments;
}

void append_rgb_as_light(ByteView samples, Buffer<Rgba>& colors) {
  const std::size_t before = colors.size();
  colors.resize(before + samples.size() / 3);
  decode_srgb({}, samples.first(samples.size() / 3 * 3), colors.data() + before);
}

/// Where it can, this rounds the very samples that the job's PNG has, so that a JPEG which is made
/// from that file later has the same bytes.
Buffer<std::uint8_t> eight_bit_rows(Isa isa, PictureFormat format, const Band& band) {
  if (format.dither) format.bits = 8;
  Buffer<std::uint8_t> samples = make_srgb_rows(isa, format, band);
  if (format.bits == 8) return samples;
  for (std::size_t k = 0; 2 * k < samples.size(); ++k) {
    samples[k] = ((samples[2 * k] << 8 | samples[2 * k + 1]) + 128) / 257;
  }
  samples.resize(samples.size() / 2);
  return samples;
}

/// The offset of the coded rows, which follow the segment that starts the scan.
std::uint64_t find_jpeg_scan(const File& file) {
  constexpr std::uint8_t start_of_scan = 0xda;
  for (std::uint64_t at = 2;;) {
    const Bytes head = file.read_at(at, 4);
    if (head.size() < 4) fail("it is cut short");
    at += 2 + (head[2] << 8 | head[3]);
    if (head[1] == start_of_scan) return at;
  }
}

class JpegWriter : public PictureWriter {
 public:
  JpegWriter(const FileTarget& target, const PictureFormat& format, const PictureNotes& notes)
      : file_(target), encoder_(format), height_(format.height) {
    file_.append(encoder_.header(height_, srgb_icc_profile(), job_segments(notes.joined())));
  }

  void append(ByteView encoded_band) override {
    for (const JpegPiece& piece : from_bytes<std::vector<JpegPiece>>(encoded_band)) {
      rows_ += piece.rows;
      if (piece.is_coded) {
        end_interval(piece.data);
        continue;
      }
      fractalfarm::append(waiting_, piece.data);
      if (rows_ % jpeg_block_rows != 0 && rows_ < height_) continue;
      end_interval(encoder_.code(waiting_));
      waiting_.clear();
    }
  }

  void finish() override {
    add_seal(file_.file(), SealWrapping::jpeg);
    file_.commit();
  }

 private:
  /// The eight restart markers are taken in turn.
  void end_interval(Bytes coded) {
    if (rows_ < height_) {
      coded.push_back(0xff);
      coded.push_back(JPEG_RST0 + (rows_ / jpeg_block_rows - 1) % 8);
    }
    file_.append(coded);
  }

  PendingFile file_;
  JpegEncoder encoder_;
  int height_;
  int rows_ = 0;
  Bytes waiting_;  ///< the top of a row of blocks that goes on in the next band
};

}  // namespace

Bytes encode_jpeg_band(const PictureFormat& format, const Band& band, Isa isa) {
  const Buffer<std::uint8_t> samples = eight_bit_rows(isa, format, band);
  const std::size_t row_size = std::size_t{3} * format.width;
  JpegEncoder encoder(format);
  std::vector<JpegPiece> pieces;
  for (int row = band.first_row, end = row + band.rows; row < end; row += pieces.back().rows) {
    const int top = row - row % jpeg_block_rows;
    const int bottom = std::min(top + jpeg_block_rows, format.height);
    const int rows = std::min(bottom, end) - row;
    const ByteView own =
        ByteView(samples).subspan((row - band.first_row) * row_size, rows * row_size);
    const bool is_whole = rows == bottom - top;
    pieces.push_back(
        {rows, is_whole, is_whole ? encoder.code(own) : Bytes(own.begin(), own.end())});
  }
  return to_bytes(pieces);
}

Buffer<Rgba> decode_jpeg_band(const PictureFormat& format, ByteView encoded, int rows) {
  const std::size_t wanted = std::size_t{1} * format.width * rows;
  Buffer<Rgba> colors;
  for (const JpegPiece& piece : from_bytes<std::vector<JpegPiece>>(encoded)) {
    if (colors.size() >= wanted) break;
    if (!piece.is_coded) {
      append_rgb_as_light(piece.data, colors);
      continue;
    }
    Bytes picture = JpegEncoder(format).header(piece.rows);
    append(picture, piece.data);
    append(picture, jpeg_end_marker);
    JpegDecoder decoder{ByteView(picture)};
    for (int row = 0; row < piece.rows; ++row) append_rgb_as_light(decoder.read_row(row), colors);
  }
  colors.resize(std::min(colors.size(), wanted));
  return colors;
}

double jpeg_bytes_in_file(ByteView encoded) {
  double bytes = 0;
  for (const JpegPiece& piece : from_bytes<std::vector<JpegPiece>>(encoded)) {
    bytes += static_cast<double>(piece.data.size()) * (piece.is_coded ? 1 : 0.25);
  }
  return bytes;
}

std::unique_ptr<PictureWriter> open_jpeg(const FileTarget& target, const PictureFormat& format,
                                         const PictureNotes& notes) {
  return std::make_unique<JpegWriter>(target, format, notes);
}

PictureNotes read_jpeg_notes(const Path& path) {
  const JpegDecoder decoder(path);
  std::string text;
  std::optional<std::uint64_t> sum;
  for (const ByteView segment : decoder.notes()) {
    if (!view_text(segment).starts_with(jpeg_job_label)) continue;
    if (segment.size() < jpeg_job_prefix_size) fail("its text is damaged");
    sum = from_bytes<std::uint64_t>(segment.subspan(jpeg_job_label.size()));
    text += view_text(segment.subspan(jpeg_job_prefix_size));
  }
  if (!sum) return {};
  if (*sum != checksum(view_bytes(text))) fail("its text is damaged");
  // Coded data never holds this marker.
  const File file = File::open_to_read(path);
  if (!std::ranges::equal(file.read_at(file.size() - 2, 2), jpeg_end_marker)) {
    fail("it is cut short, or something has been added to its end");
  }
  return PictureNotes::from_joined(text);
}

bool is_own_jpeg(const Path& path) { return JpegDecoder(path).restarts_every_row(); }

bool decodes_as_jpeg(const Path& path, const Watch& watch) {
  JpegDecoder decoder(path);
  for (int row = 0; row < decoder.height(); ++row) {
    watch();
    decoder.read_row(row);
  }
  return !decoder.has_met_damage();
}

void read_jpeg_bands(const Path& path, const PictureFormat& format, const TakePart& take) {
  const File file = File::open_to_read(path);
  Bytes coded;
  int rows_left = format.height;
  for (std::uint64_t at = find_jpeg_scan(file); rows_left > 0;) {
    const Bytes block = file.read_at(at, 1 << 16);
    if (block.empty()) fail("{} is cut short", path.string());
    at += block.size();
    for (const std::uint8_t byte : block) {
      // Within coded data, 0xff is followed by 0. Any other pair is a marker, and ends the
      // interval.
      if (byte == 0 || coded.empty() || coded.back() != 0xff) {
        coded.push_back(byte);
        continue;
      }
      coded.pop_back();
      take(to_bytes(std::vector<JpegPiece>{
          {std::min(rows_left, jpeg_block_rows), true, std::exchange(coded, {})}}));
      rows_left -= jpeg_block_rows;
      if (rows_left <= 0) break;
    }
  }
}

Thumbnail shrink_jpeg(const Path& path, int box_width, int box_height) {
  JpegDecoder decoder(path);
  const auto read = [&](int row, int /*rows*/) {
    Buffer<Rgba> colors;
    append_rgb_as_light(decoder.read_row(row), colors);
    return colors;
  };
  return shrink({decoder.width(), decoder.height(), 1, read}, box_width, box_height);
}

}  // namespace fractalfarm
