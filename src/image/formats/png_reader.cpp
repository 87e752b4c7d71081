#include "image/formats/png_reader.hpp"

#include <zlib.h>

#include "color/color.hpp"
#include "core/error.hpp"
#include "image/formats/deflate.hpp"

namespace fractalfarm {
namespace {

/// Undoes Paeth's filter. With zeros above, as in a band's first row, that is the Sub filter. Each
/// row has a pixel of zeros before it.
void unfilter(Bytes& row, const Bytes& above, std::size_t pixel_size) {
  for (std::size_t at = pixel_size; at < row.size(); ++at) {
    const int left = row[at - pixel_size];
    const int up = above[at];
    const int corner = above[at - pixel_size];
    const int left_error = std::abs(up - corner);
    const int up_error = std::abs(left - corner);
    const int corner_error = std::abs(up + left - 2 * corner);
    const int other = up_error > corner_error ? corner : up;
    row[at] += left_error > std::min(up_error, corner_error) ? other : left;
  }
}

void inflate_samples(const PictureFormat& format, ByteView deflated, int rows,
                     const TakePart& take) {
  z_stream stream{};
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> ending(&stream, inflateEnd);
  stream.next_in = const_cast<std::uint8_t*>(deflated.data());
  stream.avail_in = deflated.size();
  const std::size_t pixel_size = format.pixel_size();
  Bytes row(pixel_size * (format.width + 1));
  Bytes above = row;
  for (; rows > 0; --rows, std::swap(row, above)) {
    stream.next_out = &row[pixel_size - 1];  // for the filter's number
    stream.avail_out = row.size() - pixel_size + 1;
    // After a band's last row it may stumble over what follows, so only the output counts.
    inflate(&stream, Z_SYNC_FLUSH);
    if (stream.avail_out != 0) break;
    row[pixel_size - 1] = 0;
    unfilter(row, above, pixel_size);
    take(ByteView(row).subspan(pixel_size));
  }
}

Buffer<Rgba> inflate_png_rows(const PictureFormat& format, ByteView deflated, int rows) {
  Buffer<Rgba> colors;
  inflate_samples(format, deflated, rows, [&](ByteView samples) {
    colors.resize(colors.size() + format.width);
    decode_srgb(format, samples, &colors[colors.size() - format.width]);
  });
  return colors;
}

template <int Bits>
void decode_samples(const PictureFormat& format, ByteView samples, Rgba* colors) {
  static constexpr int top = (1 << Bits) - 1;
  static const auto light = [] {
    std::vector<float> table(top + 1);
    for (int code = 0; code <= top; ++code) table[code] = srgb_to_linear(1.0 * code / top);
    return table;
  }();
  for (const std::uint8_t* at = samples.data(); at < samples.data() + samples.size();
       at += format.pixel_size()) {
    const auto code = [at](int k) { return Bits == 8 ? at[k] : at[2 * k] << 8 | at[2 * k + 1]; };
    // A quarter of a step still rounds to no opacity, but keeps the pixel's colour.
    const float alpha = format.alpha ? std::max(static_cast<float>(code(3)), 0.25F) / top : 1;
    *colors++ = Rgba{light[code(0)], light[code(1)], light[code(2)], 1} * alpha;
  }
}

}  // namespace

void decode_srgb(const PictureFormat& format, ByteView samples, Rgba* colors) {
  (format.bits == 8 ? decode_samples<8> : decode_samples<16>)(format, samples, colors);
}

Buffer<Rgba> decode_png_band(const PictureFormat& format, ByteView encoded, int rows) {
  constexpr std::size_t sums_and_chunk_head = 12 + 8;
  return inflate_png_rows(format, encoded.subspan(std::min(sums_and_chunk_head, encoded.size())),
                          rows);
}

PngReader::PngReader(const Path& path) : file_(File::open_to_read(path)) {
  for (std::uint64_t at = 8;;) {
    const Bytes head = file_.read_at(at, 20);
    const std::string_view type = head.size() < 12 ? "" : view_text(head).substr(4, 4);
    if (type == "IEND") return;
    if (head.size() < 20) fail("{} is cut short", path.string());
    const std::uint64_t size = read_big_endian(head);
    if (type == "IHDR") {
      const auto side = [&](std::size_t from) {
        return std::clamp<int>(read_big_endian(ByteView(head).subspan(from)), 1, 1'000'000);
      };
      format_ = {side(8), side(12), head[17] == 6, head[16] == 16 ? 16 : 8};
    }
    // The first holds only zlib's header.
    if (type == "IDAT" && size > zlib_header().size()) bands_.push_back({at + 8, at + 8 + size});
    at += size + 12;
  }
}

Buffer<Rgba> PngReader::read_band(std::size_t band, int rows) const {
  if (band >= bands_.size()) return {};
  return inflate_png_rows(format_, file_.read_at(bands_[band].begin, bands_[band].size()), rows);
}

void PngReader::read_rows(const TakePart& take) const {
  for (const Range band : bands_) {
    inflate_samples(format_, file_.read_at(band.begin, band.size()), format_.height, take);
  }
}

}  // namespace fractalfarm
