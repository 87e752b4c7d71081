#pragma once

#include <cstdint>

namespace fractalfarm {

/// The SplitMix64 generator. Unlike the standard distributions, it gives the same numbers with
/// every compiler.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  /// The stream of one item of work.
  Random(std::uint64_t seed, std::uint64_t item) : state_(mix(mix(seed + step) + item)) {}

  static std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  std::uint64_t next() { return mix(state_ += step); }

  /// Uniform in [0, 1).
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  /// Uniform in [0, count), for a count far below 2^64.
  std::uint64_t below(std::uint64_t count) { return next() % count; }

 private:
  static constexpr std::uint64_t step = 0x9e3779b97f4a7c15;
  std::uint64_t state_;
};

}  // namespace fractalfarm
