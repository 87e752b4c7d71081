#include "escape/orbit/neutral_cycle.hpp"

#include "core/numbers/big_complex.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t longest_period = 256;
constexpr std::int64_t newton_bits = 320;

/// Newton's method gains only a constant factor a round where cycles merge, as they do here.
constexpr int rounds = 150;

/// The orbit circles the cycle's point, so the mean of its last visits lies near that point.
Point mean_of_visits(std::span<const WideComplex> points, std::size_t period) {
  const std::size_t visits = points.size() / 2 / period;
  Point sum;
  for (std::size_t k = 0; k < visits; ++k) {
    sum = sum + points[points.size() - 1 - k * period].at_scale();
  }
  return (1 / static_cast<double>(visits)) * sum;
}

/// Solves f^period(z) = z by Newton's method. The period of a conjugate formula must be even.
bool is_neutral(const Formula& formula, const BigComplex& c, Point guess, std::size_t period) {
  const BigComplex one = BigComplex::from(Point{1, 0}, newton_bits);
  const BigComplex degree = BigComplex::from(Point{1.0 * formula.degree(), 0}, newton_bits);
  const auto flipped = [&](const BigComplex& z) {
    return formula.power_map().conjugate ? z.conjugate() : z;
  };
  BigComplex start = BigComplex::from(guess, newton_bits);
  for (int round = 0; round < rounds; ++round) {
    BigComplex z = start;
    BigComplex multiplier = one;
    for (std::size_t step = 0; step < period; ++step) {
      const BigComplex lower = power(z, formula.degree() - 1);
      multiplier = flipped(degree * lower * multiplier);
      z = flipped(lower * z) + c;
      if (abs(z.rounded()) > 4) return false;
    }
    if (abs((z - start).rounded()) < 0x1p-160) {
      return (multiplier.squared_length() - one.x).to_wide().exponent() < -64;
    }
    if (abs((multiplier - one).rounded()).is_zero()) return false;
    start = start - (z - start) / (multiplier - one);
  }
  return false;
}

}  // namespace

std::optional<int> find_neutral_cycle(const Formula& formula, const DecimalComplex& c,
                                      std::span<const WideComplex> points) {
  const BigComplex exact_c = BigComplex::from(c, newton_bits);
  const std::size_t stride = formula.power_map().conjugate ? 2 : 1;
  // The periods worth trying are those at which the orbit comes back closer than ever before.
  double least_gap = HUGE_VAL;
  for (std::size_t period = stride; period <= longest_period; period += stride) {
    const double gap =
        length(points.back().at_scale() - points[points.size() - 1 - period].at_scale());
    if (gap >= least_gap) continue;
    least_gap = gap;
    if (is_neutral(formula, exact_c, mean_of_visits(points, period), period)) return period;
  }
  return std::nullopt;
}

}  // namespace fractalfarm
