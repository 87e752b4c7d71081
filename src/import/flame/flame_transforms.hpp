#pragma once

#include <set>

#include "import/flame/flame_xml.hpp"

namespace fractalfarm {

/// Reads a flame's transforms, with those of its symmetry. Settings that change the picture but do
/// not carry over are added to `dropped`. Throws InputError, which names any unknown variations.
flame::Genome read_genome(const FlameEntry& entry, std::set<std::string>& dropped);

}  // namespace fractalfarm
