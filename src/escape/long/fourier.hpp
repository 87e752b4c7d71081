#pragma once

#include <cstdint>
#include <vector>

#include "core/buffer.hpp"
#include "core/system/partner.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// Multiplies polynomials with whole complex coefficients, by a Fourier transform in doubles. The
/// coefficients are the digits of long numbers, the lowest first.
struct FourierPlan {
  static constexpr int digit_bits = 18;

  /// Four digits, which take nine bytes in a number.
  struct alignas(64) Group {
    using Part = double __attribute__((vector_size(32)));
    Part x;
    Part y;
  };
  static constexpr std::size_t group_bytes = 9;

  /// The transform is a pass over `blocks` points, and then one of `block_groups` groups for each.
  struct Shape {
    std::size_t blocks = 0;
    std::size_t block_groups = 0;

    /// The shortest that holds the product of two numbers of so many groups.
    static Shape for_factors(std::size_t groups);
    bool operator<(const Shape& other) const {
      return blocks * block_groups < other.blocks * other.block_groups;
    }
  };

  explicit FourierPlan(Shape wanted);

  Shape shape;
  std::vector<double> first_roots;  ///< of unity, for the first pass
  std::vector<double> roots;        ///< for each block, in the order in which its passes use them
};

/// Two magnitudes in the bytes of this machine, with a group of zeros after them. The lowest bit
/// only rounds; the digits start above it. The highest bit of the last group must be 0.
struct FourierFactor {
  const std::uint8_t* x;
  const std::uint8_t* y;
  bool is_x_negative;
  bool is_y_negative;
};

struct FourierRun {
  const FourierPlan* plan;
  std::size_t groups;  ///< of each factor
  FourierFactor a;
  FourierFactor b;  ///< a square has the same pointers as `a`, and takes two transforms for three
  /// They get the product's groups from `groups - 1` on, and one more, in two's complement. The
  /// columns below those are left out. Two groups of its sign follow.
  std::uint8_t* x;
  std::uint8_t* y;
  Buffer<FourierPlan::Group>* scratch;
  Partner* partner;  ///< or null
};

/// The columns are exact, so every target gives the same bytes. Returns false if their rounding was
/// in doubt, so that they were found again from half digits.
bool multiply_by_fourier(Isa isa, const FourierRun& run);

}  // namespace fractalfarm
