#include "image/png_reader.hpp"

#include <zlib.h>

#include "color/color.hpp"
#include "core/error.hpp"
#include "image/deflate.hpp"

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

Buffer<Rgba> inflate_png_rows(const PictureFormat& format, ByteView deflated, int rows) {
  z_stream stream{};
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> ending(&stream, inflateEnd);
  stream.next_in = const_cast<std::uint8_t*>(deflated.data());
  stream.avail_in = deflated.size();
  const std::size_t pixel_size = format.pixel_size();
  Bytes row(pixel_size * (format.width + 1));
  Bytes above = row;
  Buffer<Rgba> colors;
  for (; rows > 0; --rows, std::swap(row, above)) {
    stream.next_out = &row[pixel_size - 1];  // for the filter's number
    stream.avail_out = row.size() - pixel_size + 1;
    // After a band's last row it may stumble over what follows, so only the output counts.
    inflate(&stream, Z_SYNC_FLUSH);
    if (stream.avail_out != 0) break;
    row[pixel_size - 1] = 0;
    unfilter(row, above, pixel_size);
    colors.resize(colors.size() + format.width);
    decode_srgb(format, ByteView(row).subspan(pixel_size), &colors[colors.size() - format.width]);
  }
  return colors;
}

}  // namespace

void decode_srgb(const PictureFormat& format, ByteView samples, Rgba* colors) {
  static const auto light = [] {
    std::array<float, 256> table{};
    for (int code = 0; code < 256; ++code) table[code] = srgb_to_linear(code / 255.0);
    return table;
  }();
  // Of 16 bits, the upper 8 are read.
  const std::size_t step = format.bits / 8;
  for (const std::uint8_t* at = samples.data(); at < samples.data() + samples.size();
       at += format.pixel_size()) {
    const float alpha = format.alpha ? static_cast<float>(at[3 * step]) / 255 : 1;
    *colors++ = Rgba{light[at[0]], light[at[step]], light[at[2 * step]], 1} * alpha;
  }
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

}  // namespace fractalfarm
