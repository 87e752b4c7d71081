#include "simd/isa.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "simd/targets.hpp"

namespace fractalfarm {
namespace {

constexpr std::array all_isas{Isa::avx512, Isa::avx2, Isa::neon, Isa::portable};

}  // namespace

std::string_view isa_name(Isa isa) {
  constexpr std::array names{"avx512", "avx2", "neon", "portable"};
  return names.at(static_cast<std::size_t>(isa));
}

// Highway's own test is not used. Its library times the clock for milliseconds as it loads, and it
// asks ARM processors for AES, which no kernel needs and a Raspberry Pi 4 lacks.
std::vector<Isa> supported_isas() {
  std::vector<Isa> isas;
#if HWY_ARCH_X86
#define FRACTALFARM_HAS(feature) static_cast<bool>(__builtin_cpu_supports(feature))
  const bool has_avx2 = FRACTALFARM_HAS("avx2") && FRACTALFARM_HAS("fma") &&
                        FRACTALFARM_HAS("bmi") && FRACTALFARM_HAS("bmi2");
  const bool has_avx512 = has_avx2 && FRACTALFARM_HAS("avx512f") && FRACTALFARM_HAS("avx512vl") &&
                          FRACTALFARM_HAS("avx512dq") && FRACTALFARM_HAS("avx512bw");
#undef FRACTALFARM_HAS
  if (has_avx512 && (HWY_TARGETS & HWY_AVX3) != 0) isas.push_back(Isa::avx512);
  if (has_avx2 && (HWY_TARGETS & HWY_AVX2) != 0) isas.push_back(Isa::avx2);
#elif HWY_ARCH_ARM_A64
  if ((HWY_TARGETS & HWY_NEON) != 0) isas.push_back(Isa::neon);
#endif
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
