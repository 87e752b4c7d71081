#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/numbers/big_complex.hpp"

namespace fractalfarm {

struct PlainRun;
struct Offsets;
struct Escapes;

/// A formula that is computed only in doubles, and so has no deep views. Each has a file in
/// escape/shallow, and a line in the list there.
struct ShallowKind {
  std::string_view name;
  int degree = 2;                   ///< by which the logarithm of a large |z| grows in a step
  std::size_t parameter_count = 0;  ///< fractal.formula can name only a kind that has none
  void (*iterate)(const PlainRun& run, const Offsets& offsets, Escapes& escapes) = nullptr;
  /// The step in long numbers, for `verify`.
  BigComplex (*exact_step)(const BigComplex& z, const BigComplex& c,
                           std::span<const double> parameters) = nullptr;
};

struct ShallowMap {
  const ShallowKind* kind = nullptr;
  std::vector<double> parameters{};
};

}  // namespace fractalfarm
