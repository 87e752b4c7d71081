#pragma once

#include "script/schedule.hpp"

namespace fractalfarm::script {

/// The bits that the constants of a graph need for this.
inline constexpr std::int64_t double_double_bits = 128;

/// Compiles a loop in which every number is the sum of two doubles, and has about 104 bits. Only
/// its inputs and results are plain doubles. Each operation becomes some of those on doubles, so
/// the same interpreter runs it on vectors.
Loop schedule_double_doubles(LoopGraph loop);

}  // namespace fractalfarm::script
