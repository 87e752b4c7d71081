#pragma once

// A *seal* ends a file whose format has no checksum over all its bytes. It is its own offset, a
// label, and the sum of all that stands before it. docs/files.md has the layout.

#include "core/bytes.hpp"
#include "core/system/file.hpp"

namespace fractalfarm {

/// Whose a file on the disk is.
enum class Origin {
  absent,  ///< there is none, or it is empty
  own,     ///< fractalfarm wrote it; it may have been damaged since
  edited,  ///< fractalfarm wrote it, and another program has saved it since
  foreign,
};

inline constexpr std::uint8_t seal_size = 32;

/// What stands round a seal, so that the readers of a format pass over it.
enum class SealWrapping { bare, jpeg, mp4, matroska };

/// Ends a file with its seal, and a JPEG also with its last marker.
void add_seal(
    const File& file, SealWrapping wrapping, const Watch& watch = [] {});

/// Sums a file while another program still writes it, so that sealing it takes no time in the end.
/// That program may go back only into the file's *head*, or by less than the size of that.
class Sealer {
 public:
  static constexpr std::uint64_t head_size = 64 << 20;

  explicit Sealer(const File& file) : file_(file) {}

  /// Sums some more of what has been written.
  void follow();

  /// The sum of the first `size` bytes, with the head taken last. Call it once.
  std::uint64_t finish_sum(std::uint64_t size, const Watch& watch);

  /// Does what add_seal() does.
  void finish(SealWrapping wrapping, const Watch& watch);

 private:
  void add_up(std::uint64_t end, const Watch& watch);

  const File& file_;
  RunningChecksum sum_;
  std::uint64_t at_ = head_size;
};

/// What a file's seal says of it, or nothing if it has none. It reads only the file's end, unless
/// the seal has moved.
std::optional<Origin> origin_by_seal(const File& file, SealWrapping wrapping);

/// Whether the file ends in a seal, or in one whose last bytes are lost.
enum class SealState { absent, cut, in_place };
SealState state_of_seal(const File& file, SealWrapping wrapping);

/// Whether every byte is as it was sealed.
bool matches_seal(const File& file, SealWrapping wrapping, const Watch& watch);

}  // namespace fractalfarm
