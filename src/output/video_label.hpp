#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fractalfarm {

/// What a video's comment says of it. One of format version 1 or 2 has only the fingerprint, and
/// perhaps a sum of the start of its sound.
struct VideoLabel {
  std::string fingerprint;  ///< of its job, frames and format
  std::uint64_t frames = 0;
  bool is_clip = false;
  std::string sound{};

  static VideoLabel parse(std::string_view comment);
  [[nodiscard]] std::string text() const;
};

}  // namespace fractalfarm
