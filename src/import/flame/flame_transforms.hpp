#pragma once

#include "import/flame/flame_xml.hpp"

namespace fractalfarm {

/// Reads a flame's transforms, with those of its symmetry, and its camera. Throws InputError, which
/// names all of the shape that is missing.
flame::Genome read_genome(const FlameEntry& entry, FlameLosses& lost);

}  // namespace fractalfarm
