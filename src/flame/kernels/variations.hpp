#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "simd/isa.hpp"

namespace fractalfarm::flame {

/// A variation as it is written down. Its parameters read "power = 2, dist = 1". One whose name is
/// taken in the formula's language ends in an underscore there.
struct DeclaredVariation {
  std::string_view name;
  std::string_view parameters;
  std::string_view script{};  ///< see docs/flames.md
};

/// Those of flam3, which are compiled, in the order of its numbers for them.
std::vector<DeclaredVariation> compiled_variations();

/// Points to which a variation is applied. All the arrays must have a Buffer's slack.
struct VariationRun {
  const float* x;
  const float* y;
  float* sum_x;  ///< the results are added to these
  float* sum_y;
  std::size_t count;
  float weight;
  const float* parameters;
  const float* map;      ///< of the transform, which a few variations read
  std::uint64_t chance;  ///< picks the random numbers
};

using VariationKernel = void (*)(const VariationRun&);
VariationKernel variation_kernel(Isa isa, std::size_t variation);

}  // namespace fractalfarm::flame
