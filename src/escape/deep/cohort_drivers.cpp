#include "escape/deep/cohort_drivers.hpp"

#include "escape/deep/cohort_kernel.hpp"
#include "escape/formula/error_bounds.hpp"

namespace fractalfarm {
namespace {

/// The floor stands for offsets whose square has underflowed.
Wide bound_from(double largest, std::int64_t scale) {
  return {std::max(std::sqrt(largest), 0x1p-480), scale};
}

/// In the pixels of a view with this orientation.
double radius_in(const Matrix& orientation, const Offsets& offsets) {
  const Matrix to_pixels = orientation.inverse();
  double largest = 1;
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    const Point pixels = to_pixels * Point{offsets.x[k], offsets.y[k]};
    largest = std::max(largest, dot(pixels, pixels));
  }
  return std::sqrt(largest);
}

Wide if_mandelbrot(const DeepRun& run, Wide value) {
  return run.formula->is_mandelbrot() ? value : Wide();
}

}  // namespace

PowerDriver::PowerDriver(const DeepRun& run, const Offsets& /*offsets*/, double radius)
    : run_(run),
      bounds_(*run.reference, run.spacing, radius),
      planner_(*run.formula, run.spacing, radius, bounds_.bla_budget),
      paths_(run.reference->power_blas().begin(), run.reference->power_blas().end()) {}

bool PowerDriver::advance(Position& position, Lanes& lanes, Wide class_size, double& largest,
                          double& bla_error) {
  const bool is_shallow =
      Wide(1, class_size.exponent() * run_.formula->degree()) > run_.reference->tolerance();
  const bool arrives = planner_.plan(position, bound_from(largest, position.scale),
                                     {lanes.size(), is_shallow}, bla_error);
  largest = run_plan(run_.isa, planner_.cohort_plan(), lanes);
  return arrives;
}

HybridDriver::HybridDriver(const DeepRun& run, const Offsets& offsets, double radius)
    : run_(run),
      paths_(run.reference->hybrid_blas().begin(), run.reference->hybrid_blas().end()),
      reach_(run.spacing * radius_in(run.reference->orientation(), offsets)),
      bounds_(find_bounds(offsets)),
      planner_(*run.formula, if_mandelbrot(run, run.spacing),
               if_mandelbrot(run, run.spacing * radius), if_mandelbrot(run, reach_),
               bounds_.bla_budget) {}

DeepBounds HybridDriver::find_bounds(const Offsets& offsets) const {
  const Formula& formula = *run_.formula;
  const double pixels = std::max(radius_in(run_.orientation, offsets), 256.0) *
                        paths_[formula.is_mandelbrot() ? 0 : formula.phases()]
                            .steps()
                            .shadowing->shadow(reach_, run_.orientation)
                            .skew;
  // A Julia set's orbits part only by how closely they have passed 0.
  const Wide reach =
      formula.is_mandelbrot() ? reach_ : power(Wide(stable_distance / pixels), formula.degree());
  Wide gain = 1;
  for (int phase = 0; phase < formula.phases(); ++phase) {
    gain = std::max(gain, paths_[phase].steps().shadowing->shadow(reach, run_.orientation).gain);
  }
  return {*run_.reference, pixels, Gains{gain, gain}};
}

bool HybridDriver::advance(Position& position, Lanes& lanes, Wide /*class_size*/, double& largest,
                           double& bla_error) {
  const bool arrives = planner_.plan(position, bound_from(largest, position.scale), bla_error);
  largest = run_instructions(run_.isa, planner_.instructions(), lanes);
  return arrives;
}

}  // namespace fractalfarm
