#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "color/style.hpp"

namespace fractalfarm {

/// How opaque a chaos game's bin is: the logarithm of its density, bent by gamma.
class ToneCurve {
 public:
  explicit ToneCurve(const Style& style);

  /// `density` is the bin's hits over those of an average bin of the image.
  [[nodiscard]] float opacity(float density) const {
    // A float's bits are close to its logarithm, so they index the table.
    const auto bits = std::clamp(std::bit_cast<std::int32_t>(density), first_bits, last_bits);
    const std::int32_t index = (bits - first_bits) >> step_bits;
    const float t = static_cast<float>(bits & ((1 << step_bits) - 1)) / (1 << step_bits);
    return table_[index] + (table_[index + 1] - table_[index]) * t;
  }

 private:
  static constexpr int step_bits = 20;
  static constexpr auto first_bits = std::bit_cast<std::int32_t>(0x1p-40F);
  static constexpr auto last_bits = std::bit_cast<std::int32_t>(0x1p40F);

  std::vector<float> table_;
};

}  // namespace fractalfarm
