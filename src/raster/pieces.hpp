#pragma once

#include <string_view>

#include "core/error.hpp"
#include "core/text/quantity.hpp"

namespace fractalfarm {

/// A drawing of more pieces could take days where they overlap, and none could be told apart.
inline constexpr double most_pieces = 1e12;

/// Recursion stops at parts this many pixels wide, and draws them as one piece.
inline constexpr double finest_detail = 0.5;

/// Refuses a depth that means more than `most` pieces; the count may have overflowed.
inline void check_piece_count(int depth, double pieces, std::string_view noun,
                              double most = most_pieces) {
  if (pieces <= most) return;
  refuse("fractal.depth = {} means {} {}; the limit is {}", depth,
         pieces < 1e300 ? format_count(pieces) : "over 1e300", noun, format_count(most));
}

}  // namespace fractalfarm
