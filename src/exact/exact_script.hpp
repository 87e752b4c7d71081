#pragma once

#include <stop_token>

#include "core/numbers/big_complex.hpp"
#include "script/syntax.hpp"

namespace fractalfarm {

/// Runs a script on MPC's correctly rounded complex numbers, term by term. It shares only the
/// parser with the compiler.
class ExactScript {
 public:
  /// The script must outlive it.
  ExactScript(const script::Script& script, std::int64_t bits);

  void give(std::string_view name, const BigComplex& value);
  /// Null if the script has no such variable.
  [[nodiscard]] const BigComplex* find(std::string_view name) const;

  BigComplex run(const script::Term& term);
  bool holds(const script::Term& condition);

  /// Whether every variable has the same value in both.
  [[nodiscard]] bool is_as(const ExactScript& other) const;

 private:
  BigComplex derivative(const script::Term& term);

  const script::Script* script_;
  std::int64_t bits_;
  std::vector<BigComplex> values_;
};

}  // namespace fractalfarm
