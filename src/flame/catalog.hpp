#pragma once

#include <optional>
#include <string>

#include "flame/kernels/variations.hpp"

namespace fractalfarm::flame {

/// When a variation acts. The plain ones are summed; each other one changes the point in turn.
enum class Stage : std::uint8_t { pre, plain, post };

struct Variation {
  std::string name;
  std::vector<std::string> parameters;  ///< their full names, as in "julian_power"
  std::vector<double> defaults;
  DeclaredVariation formula;  ///< a compiled one has a script only if it makes a height
  std::optional<std::size_t> kernel{};
  Stage stage = Stage::plain;
  bool adds = false;  ///< whether its pre and post forms add to the point, and do not replace it
  bool passes_z = false;  ///< whether it is flat, and yet adds its weight times z
};

/// First those of flam3, in the order of its numbers for them.
const std::vector<Variation>& variations();
inline constexpr std::size_t flam3_variation_count = 99;

/// What the name of a variation, or of one of its parameters, stands for.
struct VariationKey {
  std::size_t variation = 0;
  std::optional<std::size_t> parameter;
};

/// Case does not matter.
std::optional<VariationKey> find_variation_key(std::string_view name);

/// The place in variations() of one that is known to exist.
std::size_t variation_number(std::string_view name);

}  // namespace fractalfarm::flame
