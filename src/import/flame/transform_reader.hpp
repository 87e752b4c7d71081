#pragma once

#include "import/flame/flame_xml.hpp"

namespace fractalfarm {

/// Reads an <xform> or a <finalxform> as the program that wrote it does. `index` is its number.
flame::Transform read_transform(const FlameEntry& entry, pugi::xml_node node, std::size_t index,
                                FlameLosses& lost);

/// Whether an attribute is part of one of JWildfire's curves. One that is switched on is added to
/// `lost`.
bool is_part_of_curve(pugi::xml_attribute attribute, FlameLosses& lost);

}  // namespace fractalfarm
