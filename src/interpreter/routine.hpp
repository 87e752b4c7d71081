#pragma once

#include <cstdint>
#include <vector>

#include "core/numbers/big_float.hpp"

namespace fractalfarm::script {

/// The operations on real numbers that every script comes down to. Their operands are a, b and c.
enum class Op : std::uint8_t {
  constant,  ///< only in a graph
  input,     ///< only in a graph
  copy,
  negate,
  abs,
  sqrt,
  floor,
  power_of_two,  ///< 2^a for a whole a from -1022 to 1023
  exp,           ///< a above 700 counts as 700, so that a complex exponential keeps its angle
  log,
  sin,
  cos,
  sinh,  ///< both are limited as exp is
  cosh,
  lookup,  ///< entry floor(a) of a table, or the nearest that there is
  add,
  subtract,
  multiply,
  divide,
  less,  ///< the comparisons give 1 or 0
  less_equal,
  equal,
  copy_sign,          ///< |a| with the sign of b
  atan2,              ///< the angle of b + ia
  multiply_add,       ///< a b + c, rounded once
  multiply_subtract,  ///< a b - c
  subtract_product,   ///< c - a b
  select,             ///< b unless a is 0, and otherwise c
};

inline constexpr double largest_exponent = 700;

constexpr int operand_count(Op op) {
  return op < Op::copy ? 0 : op < Op::add ? 1 : op < Op::multiply_add ? 2 : 3;
}

/// A place for one value of each point.
using Slot = std::uint32_t;

/// In doubles, a slot is a row of so many values. That is the same on every target, so that nothing
/// can depend on the width of a vector.
inline constexpr std::size_t row_lanes = 64;
/// The gap keeps rows from sharing their sets in the cache.
inline constexpr std::size_t row_stride = row_lanes + 8;

/// An instruction for sin also writes the cosine to b, and one for sinh writes cosh there. There
/// are none for cos and cosh. A lookup has its table's number in `table`.
struct Instruction {
  Op op = Op::copy;
  Slot out = 0;
  Slot a = 0;
  Slot b = 0;
  Slot c = 0;
  std::uint32_t table = 0;
};

using Code = std::vector<Instruction>;
using Table = std::vector<double>;

/// Straight-line code. It leaves its inputs and constants as they are.
struct Routine {
  Code code;
  std::vector<std::pair<Slot, BigFloat>> constants;
  std::vector<Table> tables;
  std::vector<Slot> inputs;
  std::vector<Slot> outputs;
  Slot slot_count = 1;
};

inline double look_up(const Table& table, double place) {
  const auto last = static_cast<double>(table.size() - 1);
  return table[place >= 1 ? static_cast<std::size_t>(place < last ? place : last) : 0];
}

/// A comparison that tells whether a point's loop goes on.
struct LoopTest {
  enum class Kind : std::uint8_t { less, less_equal, not_equal };

  Kind kind = Kind::not_equal;
  Slot a = 0;
  Slot b = 0;
};

}  // namespace fractalfarm::script
