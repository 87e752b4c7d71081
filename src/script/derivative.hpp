#pragma once

#include "script/schedule.hpp"

namespace fractalfarm::script {

/// A node that is taken for an independent variable, and how fast it changes.
struct Seed {
  Real node;
  Real rate;
};

/// The derivatives of `roots`, by the chain rule. What jumps, as floor does, counts as constant.
std::vector<Real> differentiate(std::span<const Seed> seeds, std::span<const Real> roots);

/// The same for a value of a loop's end. The loop gets the states that carry the derivatives.
Real differentiate(LoopGraph& loop, std::vector<Seed> seeds, Real result);

}  // namespace fractalfarm::script
