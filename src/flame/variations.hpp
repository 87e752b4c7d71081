#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "simd/isa.hpp"

namespace fractalfarm::flame {

struct Variation {
  std::string name;
  std::vector<std::string> parameters;  ///< their full names, as in "julian_power"
  std::vector<double> defaults;
};

/// In the order of flam3's numbers for them.
const std::vector<Variation>& variations();

/// What the name of a variation, or of one of its parameters, stands for.
struct VariationKey {
  std::size_t variation = 0;
  std::optional<std::size_t> parameter;
};
std::optional<VariationKey> find_variation_key(std::string_view name);

/// The place in variations() of one that is known to exist.
std::size_t variation_number(std::string_view name);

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
