#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// The vector instruction sets that the kernels are compiled for. All give the same bits.
enum class Isa { avx512, avx2, neon, portable };

std::string_view isa_name(Isa isa);

/// Those that this processor can run, fastest first.
std::vector<Isa> supported_isas();

/// The set called `name`, or the fastest for "auto". Throws InputError if the name is unknown or
/// this processor lacks the set.
Isa choose_isa(std::string_view name);

}  // namespace fractalfarm
