#pragma once

#include "escape/bla/reference.hpp"

namespace fractalfarm {

/// The relative error that BLAs may make between two rebases.
struct BlaBudget {
  double total = 0;

  /// After a shallow rebase, the error of a BLA with a series counts this many times. Such BLAs
  /// also cross the short periods in which a creeping orbit rebases again and again.
  double series_weight = 1;

  /// The error that the next BLA may make. It is a share of what is left, so together they never
  /// exceed the total. The share falls too, so that a long run of BLAs leaves the later ones more
  /// than a fixed share would.
  [[nodiscard]] double next_share(double spent) const {
    return (total - spent) * (total - spent) / (32 * total);
  }
};

/// How many times the errors add up in orbits that follow a critical orbit.
struct Gains {
  Wide total = 1;  ///< for errors made in every step
  Wide deep = 1;   ///< for errors made in every period of a minibrot that BLAs can cross
};

/// How far each shortcut of perturbation may go for one set of points. docs/accuracy.md derives
/// them all.
struct DeepBounds {
  /// The points lie within `radius` spacings of the reference's centre.
  DeepBounds(const Reference& reference, Wide spacing, double radius);
  DeepBounds(const Reference& reference, double pixel_count, const Gains& gains);

  /// No offset is longer than this many times its orbit's spread.
  double pixels;

  /// An orbit with this spread or more may go on in plain doubles.
  double handover_spread;

  /// Whether orbits carry their derivatives to know their spread. Otherwise it is bounded by their
  /// offset over `pixels`, which costs nothing but reaches a large handover_spread late or never.
  bool tracks_spread;

  BlaBudget bla_budget;

  /// A rebased offset that is this close to an earlier one, relative to its length, is on a cycle.
  double cycle_tolerance;

  /// An orbit rebases once |Z + z| is below this many times |z|. A ratio over 1 rebases orbits
  /// before they must, which keeps them together; but one that then rebases again and again has no
  /// more than the precision of plain doubles.
  double rebase_ratio;
};

}  // namespace fractalfarm
