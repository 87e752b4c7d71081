#pragma once

#include "image/picture.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// A band as PNG scanlines, ready to deflate: in sRGB, filtered, each after its filter's number.
/// The first does not refer to the row above, so that bands are independent.
Buffer<std::uint8_t> make_png_rows(Isa isa, const PictureFormat& format, const Band& band);

}  // namespace fractalfarm
