#pragma once

#include "import/flame/flame_xml.hpp"
#include "job/kinds.hpp"

namespace fractalfarm {

/// Fills in a flame's tone, curves and density estimation, with the defaults and the habits of the
/// program that wrote it.
void read_flame_tone(const FlameEntry& entry, Keyframe& look);

/// Adds to `lost` each attribute of the <flame> that is not read, and would change the picture or
/// is unknown.
void account_for_flame(const FlameEntry& entry, FlameLosses& lost);

}  // namespace fractalfarm
