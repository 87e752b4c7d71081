#pragma once

#include <optional>
#include <stop_token>

#include "escape/bla/reference.hpp"
#include "escape/plain/escapes.hpp"

namespace fractalfarm {

/// Finds the attracting cycles of points inside the Mandelbrot set of z^p + c, by Newton's method.
/// Each point first tries the cycle of the one before it.
class CycleFinder {
 public:
  /// With a reference, offsets are from its centre, and orbits follow it by perturbation.
  CycleFinder(const Formula& formula, const Reference* reference, Point center, Wide spacing,
              std::stop_token stop);

  /// Fills those of the inside's channels that `samples` has.
  void measure(const Offsets& offsets, Samples& samples);

 private:
  /// Where some steps have taken a point w, with the derivatives by w and c.
  struct Walk {
    WideComplex offset;
    std::int64_t index = 0;
    std::int64_t steps = 0;
    WideComplex z{};
    WideComplex by_w{Point{1, 0}};
    WideComplex by_c{}, by_ww{}, by_wc{};
  };

  struct Cycle {
    std::int64_t period = 0;
    WideComplex point;  ///< the one nearest to 0
    Walk walk{};
  };

  /// Takes a BLA of up to `most` steps, or else one step.
  void advance(Walk& walk, std::int64_t most);
  std::optional<Cycle> converge(Cycle cycle);
  std::optional<Cycle> search();

  const Formula& formula_;
  std::optional<PowerPath> path_;
  Point center_;
  Wide spacing_;
  std::stop_token stop_;
  WideComplex c_;  ///< the present point's; with a reference, its offset
  std::vector<std::int64_t> close_returns_;
};

}  // namespace fractalfarm
