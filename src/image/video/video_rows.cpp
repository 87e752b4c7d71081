#include "image/video/video_rows.hpp"

#include "core/error.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/video/video_rows.cpp"
#include <hwy/foreach_target.h>

#include "image/srgb-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

constexpr float red_share = 0.2126F;
constexpr float blue_share = 0.0722F;
constexpr float green_share = 1 - red_share - blue_share;

/// One row in planes. `blue` and `red` are their differences from the luma.
struct Planes {
  explicit Planes(std::size_t width) : luma(width), blue(width + 1), red(width + 1) {}

  Buffer<float> luma;
  Buffer<float> blue;  ///< these two start with a copy of their first value
  Buffer<float> red;
};

/// `top` is the highest code of the samples to round to first, or 0 for no rounding.
HWY_INLINE FloatVector rounded_srgb(const float* light, float top) {
  const Floats d;
  const FloatVector value = to_srgb(hn::LoadU(d, light));
  if (top == 0) return value;
  const auto code =
      hn::ConvertTo(hn::RebindToSigned<Floats>(), fused(value, hn::Set(d, top), hn::Set(d, 0.5F)));
  return hn::ConvertTo(d, code) * hn::Set(d, 1 / top);
}

void split_row(const Rgba* colors, float top, Planes& planes) {
  const Floats d;
  const std::size_t width = planes.luma.size();
  for (std::size_t x = 0; x < width; ++x) {
    planes.red[x + 1] = colors[x][0];
    planes.luma[x] = colors[x][1];
    planes.blue[x + 1] = colors[x][2];
  }
  for (std::size_t x = 0; x < width; x += hn::Lanes(d)) {
    const FloatVector red = rounded_srgb(&planes.red[x + 1], top);
    const FloatVector green = rounded_srgb(&planes.luma[x], top);
    const FloatVector blue = rounded_srgb(&planes.blue[x + 1], top);
    const FloatVector luma =
        fused(red, hn::Set(d, red_share),
              fused(blue, hn::Set(d, blue_share), green * hn::Set(d, green_share)));
    hn::StoreU(luma, d, &planes.luma[x]);
    hn::StoreU(red - luma, d, &planes.red[x + 1]);
    hn::StoreU(blue - luma, d, &planes.blue[x + 1]);
  }
  planes.red[0] = planes.red[1];
  planes.blue[0] = planes.blue[1];
}

/// A chroma sample lies on an even pixel, and takes a quarter from each of its neighbours.
template <class Code>
void store_chroma(const float* __restrict from, float scale, float middle, std::size_t count,
                  Code* __restrict to) {
  for (std::size_t x = 0; x < count; ++x) {
    const float sum = from[2 * x] + 2 * from[2 * x + 1] + from[2 * x + 2];
    to[x] = static_cast<Code>(static_cast<int>(sum * (scale / 4) + middle));
  }
}

template <class Code>
void store_row(const Planes& planes, float unit, Code* __restrict row) {
  const std::size_t width = planes.luma.size();
  const float* __restrict luma = planes.luma.data();
  for (std::size_t x = 0; x < width; ++x) {
    row[x] = static_cast<Code>(static_cast<int>(luma[x] * (219 * unit) + (16 * unit + 0.5F)));
  }
  const float middle = 128 * unit + 0.5F;
  store_chroma(planes.blue.data(), 112 * unit / (1 - blue_share), middle, width / 2, row + width);
  store_chroma(planes.red.data(), 112 * unit / (1 - red_share), middle, width / 2,
               row + width + width / 2);
}

}  // namespace

Bytes make_rows_for_video(const PictureFormat& format, int bits, const Band& band) {
  const std::size_t width = format.width;
  const int top = follows_samples(format, bits) ? (1 << format.bits) - 1 : 0;
  const std::size_t row_size = 2 * width * (bits == 8 ? 1 : 2);
  Bytes rows(row_size * band.rows);
  Planes planes(width);
  for (int y = 0; y < band.rows; ++y) {
    split_row(&band.colors[y * width], static_cast<float>(top), planes);
    if (bits == 8) {
      store_row(planes, 1, &rows[y * row_size]);
    } else {
      store_row(planes, 4, reinterpret_cast<std::uint16_t*>(&rows[y * row_size]));
    }
  }
  return rows;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {
namespace {

template <class Code>
Bytes join_rows(const VideoFormat& format, const std::vector<const std::uint8_t*>& rows) {
  const std::size_t width = format.width;
  const std::size_t step = format.halves_chroma_rows() ? 2 : 1;
  Bytes frame((width * rows.size() + width * rows.size() / step) * sizeof(Code));
  auto* __restrict out = reinterpret_cast<Code*>(frame.data());
  const auto row = [&](std::size_t y) { return reinterpret_cast<const Code*>(rows[y]); };
  for (std::size_t y = 0; y < rows.size(); ++y) out = std::copy_n(row(y), width, out);
  for (const std::size_t start : {width, width + width / 2}) {
    for (std::size_t y = 0; y < rows.size(); y += step, out += width / 2) {
      const Code* upper = row(y) + start;
      const Code* lower = row(y + step - 1) + start;
      // Halves round up in every other column, so that they add no tint.
      for (std::size_t x = 0; x < width / 2; ++x) out[x] = (upper[x] + lower[x] + (x & 1)) / 2;
    }
  }
  return frame;
}

}  // namespace

Bytes make_video_rows(Isa isa, const PictureFormat& format, int bits, const Band& band) {
  return FRACTALFARM_FOR_ISA(isa, make_rows_for_video)(format, bits, band);
}

Bytes make_video_frame(const VideoFormat& format, std::span<const ByteView> bands) {
  const std::size_t row_size = std::size_t{2} * format.width * (format.bits == 8 ? 1 : 2);
  std::vector<const std::uint8_t*> rows;
  for (const ByteView band : bands) {
    for (std::size_t at = 0; at + row_size <= band.size(); at += row_size) {
      rows.push_back(&band[at]);
    }
  }
  if (std::ssize(rows) != format.height) {
    fail("damaged data: a frame of a video has {} rows", rows.size());
  }
  return format.bits == 8 ? join_rows<std::uint8_t>(format, rows)
                          : join_rows<std::uint16_t>(format, rows);
}

}  // namespace fractalfarm
#endif
