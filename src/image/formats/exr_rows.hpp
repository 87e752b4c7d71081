#pragma once

// A row in OpenEXR's ZIP scheme: its even bytes and then its odd bytes, each as its difference from
// the one before, and all deflated.

#include <memory>
#include <span>

#include "core/buffer.hpp"
#include "core/bytes.hpp"

struct libdeflate_decompressor;

namespace fractalfarm {

Bytes pack_row(const Bytes& row);

/// Inflating is most of the cost of recolouring, so this does little else. One thread uses it at a
/// time.
class RowUnpacker {
 public:
  /// Some bytes of a row, and where they go. Both the offset and the size are even.
  struct Part {
    std::size_t offset;
    std::span<std::uint8_t> bytes;
  };

  RowUnpacker();

  /// `parts` must be in their order, and must not overlap. Throws RunError if the row is damaged.
  void unpack(ByteView packed, std::size_t size, std::span<const Part> parts);

 private:
  std::shared_ptr<libdeflate_decompressor> inflater_;
  Buffer<std::uint8_t> differences_;
};

}  // namespace fractalfarm
