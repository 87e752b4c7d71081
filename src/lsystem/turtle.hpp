#pragma once

#include <cstdint>

#include "core/numbers/geometry.hpp"
#include "lsystem/grammar.hpp"

namespace fractalfarm {

/// What some commands do to any turtle. Turns and moves are complex numbers, relative to its
/// headings and in units of its step, and mirrored if it has left and right swapped.
struct Motion {
  Point move;         ///< along the first heading, which F, G, + and - use
  Point second_move;  ///< along the second, which D, M, \ and / use
  Point turn{1, 0};
  Point second_turn{1, 0};
  double scale = 1;
  bool swaps = false;
  bool sets_color = false;
  std::uint8_t color = 0;  ///< the new index, or what is added to it

  /// Nothing for a symbol that is no command, or a bracket.
  static Motion of(const Command& command, double angle);

  [[nodiscard]] Motion then(const Motion& next) const {
    const auto seen = [this](Point p) { return Point{p.x, swaps ? -p.y : p.y}; };
    const Matrix first = Matrix::times(turn);
    const Matrix second = Matrix::times(second_turn);
    return {move + scale * (first * seen(next.move)),
            second_move + scale * (second * seen(next.second_move)),
            first * seen(next.turn),
            second * seen(next.second_turn),
            scale * next.scale,
            swaps != next.swaps,
            sets_color || next.sets_color,
            static_cast<std::uint8_t>(next.sets_color ? next.color : color + next.color)};
  }

  /// A turtle is the motion that led to it from the origin, with both headings along +x.
  [[nodiscard]] Point position() const { return move + second_move; }
};

}  // namespace fractalfarm
