#pragma once

#include <memory>

#include "interpreter/stretch.hpp"
#include "simd/isa.hpp"

namespace fractalfarm::script {

struct X86Kernels {
  /// Runs on the first `count` lanes of a frame's rows. If it ends in the loop's test, it returns a
  /// bit for each lane that passes.
  using Kernel = std::uint64_t (*)(double* values, std::size_t count);

  std::vector<Kernel> kernels;  ///< of each stretch; null for an empty one
  std::shared_ptr<const void> memory;
};

/// Gives nothing if new code cannot be run.
std::optional<X86Kernels> write_x86_kernels(std::span<const Stretch> stretches, Isa isa);

}  // namespace fractalfarm::script
