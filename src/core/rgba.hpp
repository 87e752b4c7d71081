#pragma once

namespace fractalfarm {

/// A colour in linear light, multiplied by its alpha. As a compiler vector it is added and scaled
/// in one instruction; it is indexed 0 to 3 for red, green, blue and alpha.
using Rgba = float __attribute__((vector_size(16)));

inline Rgba mix(Rgba a, Rgba b, float t) { return a + (b - a) * t; }

}  // namespace fractalfarm
