#pragma once

// Special points of the sets of z^p + c and conj(z)^p + c, by Newton's method in MPFR.

#include <complex>
#include <optional>

#include "core/numbers/big_complex.hpp"

namespace fractalfarm::test {

/// A point of the parameter plane, and the features around it.
struct Place {
  BigComplex c;
  Wide size = 1;            ///< of the finest of them
  std::int64_t period = 1;  ///< the steps that one turn through them takes
  double turn = 0;          ///< of a minibrot against the whole set, in radians

  /// The point that lies in this minibrot as `point` does in the whole set.
  [[nodiscard]] BigComplex at(std::complex<double> point) const;
};

struct PlaceFinder {
  static constexpr std::int64_t longest_orbit = 6000;

  int power = 2;
  bool conjugate = false;
  std::int64_t bits = 256;

  [[nodiscard]] Place whole_set() const { return {BigComplex::from(Point(), bits)}; }

  /// The c whose fixed point has this multiplier. The main component's edge has those of length 1.
  [[nodiscard]] std::complex<double> with_multiplier(std::complex<double> multiplier) const;

  /// The minibrot of least period within about `radius` of c.
  [[nodiscard]] std::optional<Place> minibrot_within(const BigComplex& c, Wide radius) const;

  /// The same within a few times the distance from c to the set, if c escapes.
  [[nodiscard]] std::optional<Place> minibrot_near(const BigComplex& c) const;

  /// The minibrot whose nucleus Newton's method reaches from c.
  [[nodiscard]] std::optional<Place> minibrot_of_period(const BigComplex& c,
                                                        std::int64_t period) const;

  /// A point near c whose orbit lands on a repelling cycle after `preperiod` steps.
  [[nodiscard]] std::optional<BigComplex> misiurewicz_near(const BigComplex& c,
                                                           std::int64_t preperiod,
                                                           std::int64_t period) const;

  /// A point that the formula with this c sends to 0.
  [[nodiscard]] BigComplex preimage_of_zero(const BigComplex& c) const;
};

}  // namespace fractalfarm::test
