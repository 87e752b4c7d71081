#pragma once

#include "image/picture.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// A band as the samples that a PNG holds: in sRGB, big-endian, and not multiplied by alpha.
Buffer<std::uint8_t> make_srgb_rows(Isa isa, const PictureFormat& format, const Band& band);

/// A band as PNG scanlines, ready to deflate: in sRGB, filtered, each after its filter's number.
/// The first does not refer to the row above, so that bands are independent.
Buffer<std::uint8_t> make_png_rows(Isa isa, const PictureFormat& format, const Band& band);

}  // namespace fractalfarm
