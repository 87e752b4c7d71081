#pragma once

#include "interpreter/machine_code.hpp"
#include "interpreter/stretch.hpp"

namespace fractalfarm::script {

/// Gives each part of `code` the kernel of its stretch. Returns false if that cannot be done.
bool add_x86_kernels(std::span<const Stretch> stretches, Isa isa, MachineCode& code);

}  // namespace fractalfarm::script
