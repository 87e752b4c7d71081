#pragma once

#include "job/value.hpp"

namespace fractalfarm {

std::vector<std::string> look_names();

/// The keys of a look. `where` is the place that asks for it.
Settings settings_of_look(std::string_view name, const std::string& where);

/// Whether a look or a palette file that brings its own colouring takes this key's place.
bool is_part_of_look(std::string_view key);

}  // namespace fractalfarm
