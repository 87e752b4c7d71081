#pragma once

#include "flame/catalog.hpp"
#include "flame/genome.hpp"
#include "interpreter/routine.hpp"

namespace fractalfarm::flame {

/// A variation's script, compiled with its weight and parameters as constants.
struct TermScript {
  enum Input {
    x,
    y,
    z,
    color,
    sum_x,
    sum_y,
    mapped_x,
    mapped_y,
    mapped_z,
    first_chance,
    input_count = first_chance + 8
  };
  enum Output { new_x, new_y, height, new_color, replaces, rejected, output_count };

  /// In a flat flame z is 0 and no height is wanted.
  enum class Heights { none, from_zero, all };

  TermScript(const Term& term, Heights heights);

  script::Routine routine;
  std::vector<std::pair<Input, script::Slot>> inputs;             ///< only those that it reads
  std::array<std::optional<script::Slot>, output_count> outputs;  ///< only those that it sets
  bool shows_z = false;  ///< whether more than the height follows from z
  bool is_flat = true;   ///< whether it never speaks of a height
};

/// Throws InputError if a script reads a name that a variation is not given.
void check_variation_script(const script::Script& script);

}  // namespace fractalfarm::flame
