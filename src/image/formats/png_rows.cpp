#include "image/formats/png_rows.hpp"

#include <algorithm>
#include <cstring>

#include "core/numbers/random.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/formats/png_rows.cpp"
#include <hwy/foreach_target.h>

#include "image/srgb-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

constexpr std::uint8_t sub_filter = 1;
constexpr std::uint8_t paeth_filter = 4;

/// Zero bytes before each row stand for the pixel left of the first.
constexpr std::size_t margin = 8;

/// Turns one row of light into PNG's samples.
class Quantiser {
 public:
  explicit Quantiser(const PictureFormat& format)
      : format_(format),
        width_(format.width),
        top_(format.bits == 8 ? 255 : 65535),
        rounding_(width_, Rgba{} + 0.5F),
        straight_(format.alpha ? width_ : 0) {}

  /// `y` counts from the top of the band. It may write up to two bytes past the row.
  void run(const Band& band, int y, std::uint8_t* out) {
    const Rgba* colors = &band.colors[y * width_];
    if (format_.bits == 8) {
      quantise<std::uint8_t>(colors, band.first_row + y, out);
    } else {
      quantise<std::uint16_t>(colors, band.first_row + y, out);
    }
  }

 private:
  template <class Code>
  void quantise(const Rgba* colors, int row, std::uint8_t* out) {
    if (format_.dither) dither(row);
    Buffer<Code> codes(4 * width_);
    encode(format_.alpha ? without_alpha(colors) : colors, codes.data());
    for (std::size_t x = 0; format_.alpha && x < width_; ++x) {
      codes[4 * x + 3] =
          static_cast<Code>(std::lrint(std::clamp<float>(colors[x][3], 0, 1) * top_));
    }
    if constexpr (sizeof(Code) == 2) {
      for (Code& code : codes) code = static_cast<Code>(code << 8 | code >> 8);
    }
    // Without alpha, each pixel overwrites the fourth sample of the one before.
    const std::size_t step = (format_.alpha ? 4 : 3) * sizeof(Code);
    const Code* from = codes.data();
#pragma GCC unroll 4
    for (const Code* end = from + codes.size(); from < end; from += 4, out += step) {
      std::memcpy(out, from, 4 * sizeof(Code));
    }
  }

  template <class Code>
  void encode(const Rgba* colors, Code* codes) const {
    const Floats d;
    const hn::Rebind<Code, Floats> narrow;
    const auto* light = reinterpret_cast<const float*>(colors);
    const auto* rounding = reinterpret_cast<const float*>(rounding_.data());
    const FloatVector top = hn::Set(d, top_);
    for (std::size_t at = 0, end = 4 * width_; at < end; at += hn::Lanes(d)) {
      const FloatVector code =
          fused(to_srgb(hn::LoadU(d, light + at)), top, hn::LoadU(d, rounding + at));
      const auto whole = hn::ConvertTo(hn::RebindToSigned<Floats>(), code);
      hn::StoreU(hn::DemoteTo(narrow, whole), narrow, codes + at);
    }
  }

  /// Keyed by position, so it is the same however the picture is cut. It stays clear of 0 and 1,
  /// so that a colour which the file can hold is left as it is.
  void dither(int row) {
    for (std::size_t x = 0; x < width_; ++x) {
      const std::uint64_t bits =
          Random::mix(static_cast<std::uint64_t>(format_.top + row) << 32 | (format_.left + x));
      rounding_[x] = Rgba{} + (static_cast<float>(bits >> 56) + 4.5F) / 264;
    }
  }

  const Rgba* without_alpha(const Rgba* colors) {
    for (std::size_t x = 0; x < width_; ++x) {
      straight_[x] = colors[x][3] > 0 ? colors[x] / colors[x][3] : Rgba{};
    }
    return straight_.data();
  }

  const PictureFormat& format_;
  std::size_t width_;
  float top_;
  Buffer<Rgba> rounding_;
  Buffer<Rgba> straight_;
};

/// Paeth's filter; with a row of zeros above, that is the Sub filter.
void filter(const std::uint8_t* row, const std::uint8_t* above, std::size_t size,
            std::size_t pixel_size, std::uint8_t* out) {
  const hn::ScalableTag<std::int16_t> d;
  const hn::Rebind<std::uint8_t, decltype(d)> bytes;
  for (std::size_t at = 0; at < size; at += hn::Lanes(d)) {
    const auto left = hn::PromoteTo(d, hn::LoadU(bytes, row + at - pixel_size));
    const auto up = hn::PromoteTo(d, hn::LoadU(bytes, above + at));
    const auto corner = hn::PromoteTo(d, hn::LoadU(bytes, above + at - pixel_size));
    const auto left_error = hn::Abs(up - corner);
    const auto up_error = hn::Abs(left - corner);
    const auto corner_error = hn::Abs((up - corner) + (left - corner));
    const auto guess =
        hn::IfThenElse(hn::Gt(left_error, hn::Min(up_error, corner_error)),
                       hn::IfThenElse(hn::Gt(up_error, corner_error), corner, up), left);
    const auto value = hn::PromoteTo(d, hn::LoadU(bytes, row + at));
    hn::StoreU(hn::DemoteTo(bytes, hn::And(value - guess, hn::Set(d, 255))), bytes, out + at);
  }
}

}  // namespace

Buffer<std::uint8_t> make_plain_rows(const PictureFormat& format, const Band& band) {
  const std::size_t row_size = format.pixel_size() * format.width;
  Buffer<std::uint8_t> rows(row_size * band.rows);
  Quantiser quantiser(format);
  for (int y = 0; y < band.rows; ++y) quantiser.run(band, y, &rows[row_size * y]);
  return rows;
}

Buffer<std::uint8_t> make_rows(const PictureFormat& format, const Band& band) {
  const std::size_t pixel_size = format.pixel_size();
  const std::size_t row_size = pixel_size * format.width;
  Buffer<std::uint8_t> rows((row_size + 1) * band.rows);
  Buffer<std::uint8_t> current(margin + row_size, 0);
  Buffer<std::uint8_t> above(margin + row_size, 0);
  Quantiser quantiser(format);
  for (int y = 0; y < band.rows; ++y) {
    quantiser.run(band, y, &current[margin]);
    std::uint8_t* out = &rows[(row_size + 1) * y];
    *out = y == 0 ? sub_filter : paeth_filter;
    filter(&current[margin], &above[margin], row_size, pixel_size, out + 1);
    std::swap(current, above);
  }
  return rows;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

Buffer<std::uint8_t> make_srgb_rows(Isa isa, const PictureFormat& format, const Band& band) {
  return FRACTALFARM_FOR_ISA(isa, make_plain_rows)(format, band);
}

Buffer<std::uint8_t> make_png_rows(Isa isa, const PictureFormat& format, const Band& band) {
  return FRACTALFARM_FOR_ISA(isa, make_rows)(format, band);
}

}  // namespace fractalfarm
#endif
