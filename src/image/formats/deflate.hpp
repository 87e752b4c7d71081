#pragma once

// A deflate encoder for predicted pixels: a Huffman code fitted to the data, and runs of one byte.
// It is here in place of a library for two reasons. It is several times faster than zlib's fastest
// mode at about the same size (see docs/speed.md). And its bytes are the same everywhere, while
// those of zlib, zlib-ng and ISA-L differ with the release or the processor.

#include "core/bytes.hpp"

namespace fractalfarm {

/// Appends blocks that end on a byte boundary and are not final, so that pieces can be joined.
void deflate_piece(ByteView data, Bytes& out);

/// What stands before and after the pieces in a zlib stream; `adler` is the sum of all the data.
Bytes zlib_header();
Bytes zlib_trailer(std::uint32_t adler);

/// Whether a whole zlib stream begins and ends as those do, which other encoders' do not.
bool is_own_zlib_stream(ByteView stream);

std::uint32_t adler_sum(ByteView data);
void append_big_endian(Bytes& out, std::uint32_t value);

inline std::uint32_t read_big_endian(ByteView bytes) {
  return std::uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

}  // namespace fractalfarm
