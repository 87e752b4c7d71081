#pragma once

// Include this before any Highway header. It keeps one Highway target for each Isa, and turns an
// Isa into that target's copy of a function, so that the choice is a value and not global state.

#include <type_traits>

#include "simd/isa.hpp"

#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
#include <hwy/targets.h>

#define FRACTALFARM_FOR_ISA(isa, function)                                               \
  ::fractalfarm::pick_for(isa, HWY_CHOOSE_FALLBACK(function), HWY_CHOOSE_AVX3(function), \
                          HWY_CHOOSE_AVX2(function), HWY_CHOOSE_NEON(function))

namespace fractalfarm {

template <class Function>
Function pick_for(Isa isa, Function portable, std::type_identity_t<Function> avx512,
                  std::type_identity_t<Function> avx2, std::type_identity_t<Function> neon) {
  if (isa == Isa::avx512 && avx512 != nullptr) return avx512;
  if (isa == Isa::avx2 && avx2 != nullptr) return avx2;
  if (isa == Isa::neon && neon != nullptr) return neon;
  return portable;
}

}  // namespace fractalfarm
