#include "escape/plain/plain_choice.hpp"

#include "escape/formula/error_bounds.hpp"

namespace fractalfarm {
namespace {

constexpr std::int64_t most_steps = 1 << 20;

/// For Brent's search for a cycle, which must be of whole rounds of the formula's lines.
bool is_time_to_save(const Formula& formula, std::int64_t steps) {
  return steps % formula.phases() == 0 &&
         std::has_single_bit(static_cast<std::uint64_t>(steps / formula.phases()));
}

/// One orbit in doubles, which knows when it has come back to the very same point.
class Probe {
 public:
  Probe(const Formula& formula, Point start, Point c, int phase = 0)
      : formula_(formula), z_(start), c_(c), phase_(phase) {}

  [[nodiscard]] Point z() const { return z_; }
  [[nodiscard]] double size() const { return length(z_); }
  [[nodiscard]] bool has_escaped() const { return !(size() <= formula_.escape_radius); }

  /// Whether the orbit is known never to escape within the limit.
  [[nodiscard]] bool is_bounded() const { return repeats_ || steps_ >= formula_.limit; }
  [[nodiscard]] bool can_step() const {
    return !has_escaped() && !is_bounded() && steps_ < most_steps;
  }

  /// Returns the derivative of the step.
  Matrix step() {
    if (is_time_to_save(formula_, steps_)) saved_ = z_;
    const Matrix jacobian = formula_.take_step(z_, c_, phase_ + steps_++);
    repeats_ = z_ == saved_ && steps_ % formula_.phases() == 0;
    return jacobian;
  }

 private:
  const Formula& formula_;
  Point z_;
  Point c_;
  int phase_;
  Point saved_{HUGE_VAL, 0};
  std::int64_t steps_ = 0;
  bool repeats_ = false;
};

/// Whether a disc around an orbit's point has grown so large that the orbits in it part.
bool has_spread_out(const Formula& formula, double disc, double size) {
  return 2 * formula.degree() * disc >= size;
}

double critical_gain_of(const Formula& formula, int phase) {
  CriticalGain gain(formula, phase);
  Probe probe(formula, {}, formula.c.to_point(), phase);
  while (probe.can_step()) {
    probe.step();
    if (!gain.add(probe.z())) return gain.value(false);
  }
  return gain.value(!probe.is_bounded());
}

/// Whether all orbits that start within `radius` of c after a step of this phase have one count,
/// whatever the rounding.
bool has_one_fate_around_c(const Formula& formula, int phase, double radius) {
  const Point c = formula.c.to_point();
  Probe probe(formula, c, c, phase + 1);
  radius += plain_error;
  Point saved;
  double saved_radius = 0;
  for (std::int64_t steps = 1; probe.size() + radius <= formula.escape_radius; ++steps) {
    // A disc that lies within an earlier one stays bounded for ever.
    const bool is_within =
        steps % formula.phases() == 0 && length(probe.z() - saved) + radius <= saved_radius;
    if (steps >= formula.limit || is_within) return true;
    if (steps >= most_steps) return false;
    if (is_time_to_save(formula, steps)) {
      saved = probe.z();
      saved_radius = radius += 4 * plain_error;
    }
    radius += plain_error * probe.size();
    radius = PowerMap{formula.degree_at(phase + steps)}.growth(probe.size(), radius).at_scale() *
                 radius +
             plain_error;
    probe.step();
  }
  return probe.size() - radius > formula.escape_radius;
}

/// Whether doubles will do for a Julia set's orbits of this spread that pass 0 in this phase.
bool may_pass_near_0(const Formula& formula, int phase, double spread) {
  const int power = formula.degree_at(phase);
  const double gain = critical_gain_of(formula, phase);
  if (spread >= handover_spread(power, gain)) return true;
  // A pass within this distance of 0 goes over the budget, which does no harm if all such orbits
  // end alike.
  const double too_close =
      stable::pow(plain_error * gain / (power * spread * pixel_budget), 1.0 / (power - 1));
  return too_close < 1 && has_one_fate_around_c(formula, phase, stable::pow(too_close, power));
}

bool doubles_suit_julia(const Formula& formula, const View& view) {
  const double finest = finest_spacing(view).at_scale();
  const double pixels = view.spacing.at_scale() * view.radius() / finest;

  // While the view's orbits stay together, the centre's stands for them all.
  Probe probe(formula, view.center.to_point(), formula.c.to_point());
  double spread = finest;
  double sum = 0;
  double squares = 0;
  while (true) {
    const double moved = plain_error * std::max(probe.size(), 1.0) / spread;
    sum += moved;
    squares += moved * moved;
    if (!(c_rounding_share * sum + std::sqrt(squares) <= pixel_budget)) return false;
    if (has_spread_out(formula, spread * pixels, probe.size())) break;
    if (!probe.can_step()) return probe.has_escaped() || probe.is_bounded();
    const Matrix slope = probe.step();
    spread *= formula.is_power() ? slope.norm() : slope.least_gain();
  }

  // From here on any of them may pass close to 0.
  for (int phase = 0; phase < formula.phases(); ++phase) {
    if (!may_pass_near_0(formula, phase, spread)) return false;
  }
  return true;
}

}  // namespace

double mandelbrot_error_gain(const Formula& formula, Point center, double radius) {
  Probe probe(formula, {}, center);
  probe.step();
  Matrix by_c;         // dz/dc
  double squares = 1;  // of the errors so far, as they have grown
  while (probe.can_step() && !has_spread_out(formula, by_c.norm() * radius, probe.size())) {
    const Matrix slope = probe.step();
    by_c = slope * by_c + Matrix();
    squares = slope.norm() * slope.norm() * squares + 1;
  }
  // The least by which by_c lengthens a vector is its determinant over its norm.
  return c_rounding_share + std::sqrt(squares) * by_c.norm() / std::abs(by_c.determinant());
}

bool needs_reference(const Formula& formula, const View& view) {
  if (!formula.traits().has_deep_path) return false;
  const double finest = finest_spacing(view).at_scale();
  if (finest * pixel_budget < plain_error * c_rounding_share) return true;
  if (!formula.is_mandelbrot()) return !doubles_suit_julia(formula, view);
  const Point center = view.center.to_point();
  const double gain =
      mandelbrot_error_gain(formula, center, view.spacing.at_scale() * view.radius());
  return !(plain_error * std::max(length(center) / 2, 1.0) * gain <= pixel_budget * finest);
}

}  // namespace fractalfarm
