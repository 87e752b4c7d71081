#include "lsystem/turtle.hpp"

#include "core/numbers/stable_math.hpp"

namespace fractalfarm {
namespace {

Point turn_by(double degrees) { return stable::unit(degrees / 360); }

}  // namespace

Motion Motion::of(const Command& command, double angle) {
  Motion motion;
  const auto color = static_cast<std::int64_t>(command.value);
  switch (command.symbol) {
    case 'F':
    case 'G':
      motion.move = {1, 0};
      break;
    case 'D':
    case 'M':
      motion.second_move = {1, 0};
      break;
    case '+':
      motion.turn = turn_by(angle);
      break;
    case '-':
      motion.turn = turn_by(-angle);
      break;
    case '|':  // as near to a half turn as whole steps allow
      motion.turn = turn_by(angle == 0 ? 180 : std::floor(180 / std::abs(angle) + 1e-9) * angle);
      break;
    case '\\':
      motion.second_turn = turn_by(command.value);
      break;
    case '/':
      motion.second_turn = turn_by(-command.value);
      break;
    case '!':
      motion.swaps = true;
      break;
    case '@':
      motion.scale = command.value;
      break;
    case 'C':
      motion.sets_color = command.has_value;
      [[fallthrough]];
    case '<':
      motion.color = static_cast<std::uint8_t>(color);
      break;
    case '>':
      motion.color = static_cast<std::uint8_t>(-color);
      break;
    default:
      break;
  }
  return motion;
}

}  // namespace fractalfarm
