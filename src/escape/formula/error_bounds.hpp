#pragma once

// The quantities that every shortcut's condition is stated in. docs/accuracy.md derives them.
//
// The *spread* at a step is the distance between the orbits of two neighbouring pixels. An error
// made at that step has the same effect as moving the pixel by error / spread, so errors are
// measured in pixels.

#include "core/numbers/view.hpp"
#include "escape/formula/formula.hpp"

namespace fractalfarm {

/// A pixel is stable if its count is the same this many pixels away on all four sides.
inline constexpr double stable_distance = 1e-3;

/// How far the errors of one shortcut may move a pixel, in pixels.
inline constexpr double pixel_budget = 0x1p-13;

/// The most that one step in plain doubles errs by. Their cycle test errs by no more.
inline constexpr double plain_error = 0x1p-50;

/// The rounding of c to a double, as a share of plain_error.
inline constexpr double c_rounding_share = 1.0 / 8;

/// An orbit counts as following the reference until its relative distances have added up to this.
inline constexpr double parting_share = 1.0 / 32;

/// The least distance between neighbouring pixels, which is below the spacing in a stretched view.
inline Wide finest_spacing(const View& view) {
  return view.spacing * (std::abs(view.orientation.determinant()) / view.orientation.norm());
}

/// Measures the *critical gain*: by how much the errors of plain doubles add up in an orbit that
/// has passed close to 0, and so follows the critical orbit for a while. It is near 1 in most
/// places, and large in the valleys and cusps, where orbits creep.
class CriticalGain {
 public:
  /// The orbit takes its step from 0 in this phase.
  explicit CriticalGain(const Formula& formula, int phase = 0) : formula_(formula), step_(phase) {}

  /// Takes the points of the critical orbit, from Z_1 = c on. Returns whether it wants another.
  bool add(Point z);

  /// `goes_on` says that the orbit has not been shown to stay bounded up to the limit.
  [[nodiscard]] double value(bool goes_on) const { return goes_on ? gain_ : gain_at_last_exit_; }

 private:
  const Formula& formula_;
  std::int64_t step_;
  Matrix by_first_;         ///< dZ/dZ_1
  double slope_ = 1;        ///< its norm
  Matrix by_c_;             ///< dZ/dc
  double largest_sum_ = 0;  ///< of the errors of rounding c, which all have one direction
  double squares_ = 0;      ///< of the other errors, which are independent
  double gain_ = 1;
  double least_exit_ = HUGE_VAL;  ///< an orbit that starts this far from Z_1 has parted from it
  double gain_at_last_exit_ = 1;
};

/// The least spread from which an orbit may go on in plain doubles, wherever it goes later.
double handover_spread(int power, double critical_gain);

}  // namespace fractalfarm
