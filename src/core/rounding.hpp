#pragma once

#include <cstdint>

namespace fractalfarm {

inline std::uint64_t divide_rounding_up(std::uint64_t total, std::uint64_t part) {
  return (total + part - 1) / part;
}

}  // namespace fractalfarm
