#pragma once

#include <array>
#include <optional>
#include <span>

#include "interpreter/routine.hpp"

namespace fractalfarm::script {

/// Instructions in a row that call no function, as operations on values that are each set once. A
/// comparison gives a *mask* here, all of whose bits are alike, and becomes 1 or 0 only if
/// something needs that.
struct Stretch {
  enum class Kind : std::uint8_t {
    row,       ///< a slot's value before the stretch
    constant,  ///< a slot that is the same in every lane
    pattern,   ///< one of `patterns`
    copy,
    sqrt,
    floor,
    add,
    subtract,
    multiply,
    divide,
    bit_and,
    bit_or,
    bit_xor,
    and_not,  ///< b without the bits of a
    less,
    less_equal,
    equal,
    unequal,
    multiply_add,
    multiply_subtract,
    subtract_product,
    blend,  ///< b where the mask a is set, and otherwise c
  };

  static constexpr std::array patterns{0.0, -0.0, 1.0};
  static constexpr Slot no_slot = UINT32_MAX;
  using Id = std::uint32_t;

  struct Value {
    Kind kind = Kind::row;
    std::vector<Id> operands{};
    Slot slot = no_slot;      ///< where it is, or may be put meanwhile; for a pattern, its number
    bool is_result = false;   ///< whether it must be in that slot in the end
    std::vector<Id> users{};  ///< in their order; none for a value that nothing needs
  };

  /// `is_constant` and `is_read_later` are by slot. The test follows the code.
  Stretch(std::span<const Instruction> code, const std::vector<bool>& is_constant,
          const std::vector<bool>& is_read_later, const std::optional<LoopTest>& test);

  static bool can_hold(Op op) {
    return op < Op::power_of_two || (op >= Op::add && op != Op::atan2);
  }

  std::vector<Value> values;
  std::optional<Id> passes;  ///< the mask of the lanes that pass the test; it is the last value
};

}  // namespace fractalfarm::script
