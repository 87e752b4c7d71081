#pragma once

// How flames change in an animation.

#include "flame/genome.hpp"

namespace fractalfarm::flame {

/// Turns the maps of the animated transforms. Their offsets stay.
Genome turned(Genome genome, double turns);

/// Applies the transforms' motion, and takes it out. `phase` is the share of the sequence that has
/// gone.
Genome swung(Genome genome, double phase);

/// The flame at `t` of the way between two; `t` may be a little below 0. Each column of a map goes
/// by its angle and the logarithm of its length, and all else in a straight line. A transform that
/// one lacks grows from nothing.
Genome blend(const Genome& from, const Genome& to, double t);

/// By hue, the shorter way round, and by saturation and value.
Rgb blend(const Rgb& from, const Rgb& to, double t);

Rgb with_hue_turned(const Rgb& color, double turns);

}  // namespace fractalfarm::flame
