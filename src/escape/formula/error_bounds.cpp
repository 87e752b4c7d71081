#include "escape/formula/error_bounds.hpp"

namespace fractalfarm {

bool CriticalGain::add(Point z) {
  const double size = length(z);
  largest_sum_ = std::max(largest_sum_, by_c_.norm() / slope_);
  squares_ += 1 / (slope_ * slope_);
  gain_ = c_rounding_share * largest_sum_ + std::sqrt(squares_);
  if (size / slope_ < least_exit_) {
    least_exit_ = size / slope_;
    gain_at_last_exit_ = gain_;
  }
  const Matrix slope = formula_.jacobian(WideComplex(z), ++step_).at_scale();
  by_first_ = slope * by_first_;
  slope_ = by_first_.norm();
  by_c_ = slope * by_c_ + Matrix();
  // An orbit that starts nearer than plain_error is not handed over; and a slope that has all but
  // vanished means an attracting cycle, from which no orbit exits.
  return least_exit_ > plain_error && slope_ > 0x1p-400;
}

// The worst case is an orbit that next passes 0 at the distance w = stable_distance * spread, which
// draws the pixels together to p w^(p - 1) spread. The errors that follow may then move it by half
// of stable_distance. Solved for w, that is w^p = 2 plain_error gain / p.
double handover_spread(int power, double critical_gain) {
  return stable::pow(2 * plain_error * critical_gain / power, 1.0 / power) / stable_distance;
}

}  // namespace fractalfarm
