#pragma once

#include "core/bytes.hpp"

namespace fractalfarm {

/// sRGB as an ICC profile of version 2, which every printer's software reads. It is put together
/// here because the bytes of a library's profile change with its release.
const Bytes& srgb_icc_profile();

}  // namespace fractalfarm
