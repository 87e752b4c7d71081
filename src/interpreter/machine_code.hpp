#pragma once

#include <memory>
#include <optional>

#include "interpreter/x86_kernels.hpp"

namespace fractalfarm::script {

/// A routine's arithmetic as x86 vector instructions. An interpreter stores every result, where
/// these keep most in registers. They are the same operations in the same order, and so give the
/// same bits.
struct MachineCode {
  struct Part {
    Code interpreted;  ///< calls of functions, which come first
    X86Kernels::Kernel kernel = nullptr;
  };

  /// `code` is the routine's own, or that of its other turn. Gives null where there can be no
  /// machine code: for other processors, in a build without Xbyak, or if the system forbids it. The
  /// same code is translated only once. Any thread may call it.
  static std::shared_ptr<const MachineCode> of(const Routine& routine, const Code& code,
                                               const std::optional<LoopTest>& test, Isa isa);

  std::vector<Part> parts;
  std::shared_ptr<const void> memory;  ///< of the kernels
};

}  // namespace fractalfarm::script
