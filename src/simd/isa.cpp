#include "simd/isa.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/text.hpp"
#include "simd/targets.hpp"

namespace fractalfarm {
namespace {

constexpr std::array all_isas{Isa::avx512, Isa::avx2, Isa::neon, Isa::portable};

}  // namespace

std::string_view isa_name(Isa isa) {
  constexpr std::array names{"avx512", "avx2", "neon", "portable"};
  return names.at(static_cast<std::size_t>(isa));
}

std::vector<Isa> supported_isas() {
  const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  std::vector<Isa> isas;
  if ((usable & HWY_AVX3) != 0) isas.push_back(Isa::avx512);
  if ((usable & HWY_AVX2) != 0) isas.push_back(Isa::avx2);
  if ((usable & HWY_NEON) != 0) isas.push_back(Isa::neon);
  isas.push_back(Isa::portable);
  return isas;
}

Isa choose_isa(std::string_view name) {
  const std::vector<Isa> supported = supported_isas();
  if (name == "auto") return supported.front();
  const auto* named = std::ranges::find(all_isas, name, isa_name);
  if (named == all_isas.end()) {
    refuse("--isa must be auto, avx512, avx2, neon or portable, not '{}'", excerpt(name));
  }
  if (std::ranges::find(supported, *named) != supported.end()) return *named;
  refuse("--isa {}: this processor does not have it; its best is {}", name,
         isa_name(supported.front()));
}

}  // namespace fractalfarm
