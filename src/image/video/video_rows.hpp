#pragma once

// From linear light to what a video encoder takes: BT.709's Y'CbCr of sRGB values, in limited
// range.

#include <span>

#include "core/bytes.hpp"
#include "image/picture.hpp"
#include "image/video/video.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Whether a video of so many bits is made from the very samples that the job's PNG has. It can
/// then be made from such files later, with the same bytes.
inline bool follows_samples(const PictureFormat& format, int bits) {
  return !format.dither && bits <= format.bits;
}

/// Each row of the band as its Y samples, and then half as many each of Cb and Cr. A sample has one
/// byte, or two for 10 bits. Rows do not depend on each other, so a band may have any number.
Bytes make_video_rows(Isa isa, const PictureFormat& format, int bits, const Band& band);

/// Puts a frame's bands of such rows together into the three planes that the encoder takes.
Bytes make_video_frame(const VideoFormat& format, std::span<const ByteView> bands);

}  // namespace fractalfarm
