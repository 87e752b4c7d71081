#include "escape/bla/bla.hpp"

#include <optional>

#include "escape/orbit/orbit.hpp"

namespace fractalfarm {
namespace {

using Series = Bla::Series;
constexpr int term_count = std::tuple_size_v<Series>;

/// A part of a BLA with less than this share of its load changes the series by less than rounding.
constexpr double least_share = 0x1p-60;

/// Replaces P(x) with P(x) T(ratio x P(x)), where T has the `outer` terms after its 1.
[[gnu::always_inline]] inline void compose(Series& inner, Point ratio,
                                           std::span<const Point> outer) {
  const Series base = inner;
  Series power = inner;
  Point ratio_power = ratio;
  for (int k = 0; k < std::ssize(outer); ++k) {
    // The power becomes P^(k + 2), of which only the terms that still fit are needed.
#pragma GCC unroll 8
    for (int j = term_count - 2; j >= 0; --j) {
      if (j + k + 1 >= term_count) continue;
      Point sum = power[j] + base[j];
#pragma GCC unroll 8
      for (int i = 0; i < j; ++i) sum = sum + complex_product(power[i], base[j - 1 - i]);
      power[j] = sum;
    }
    const Point factor = complex_product(outer[k], ratio_power);
    inner[k] = inner[k] + factor;
    for (int j = 0; j + k + 1 < term_count; ++j) {
      inner[j + k + 1] = inner[j + k + 1] + complex_product(factor, power[j]);
    }
    ratio_power = complex_product(ratio_power, ratio);
  }
}

/// A step is p Z^(p - 1) z (1 + t_1 y + t_2 y^2 + ...) in y = (p - 1) z / 2Z. Returns the t.
Series binomial_series(int power) {
  Series series{};
  double term = 1;
  for (int k = 1; k <= term_count && k < power; ++k) {
    term *= 2.0 * (power - k) / ((k + 1) * (power - 1));
    series[k - 1] = {term, 0};
  }
  return series;
}

/// Up to this load, an offset takes up less than half of the gap to the escape circle.
double most_load_at(const Formula& formula, double size) {
  const double gap = formula.escape_radius * (1 - ReferenceOrbit::near_escape_width) - size;
  return (formula.degree() - 1) * gap / (5 * size);
}

Bla single_step(const Formula& formula, const WideComplex& z) {
  const Wide size = abs(z);
  Bla bla;
  static_cast<BlaBounds&>(bla) = BlaBounds::of_step(formula, size);
  bla.length = 1;
  bla.a = formula.power_map().jacobian(z);
  bla.b = formula.is_mandelbrot() ? WideMatrix(Matrix()) : WideMatrix();
  bla.error_growth = 1;
  if (size.is_zero()) return bla;
  compose(bla.series, (1 / length(z.mantissa())) * conjugate_of(z.mantissa()),
          binomial_series(formula.degree()));
  return bla;
}

/// The series of steps whose y are these multiples of the first z.
Series series_of_steps(int power, std::span<const Point> multiples, double load) {
  const Series binomial = binomial_series(power);
  const double per_load = 1 / load;
  Series series{};
  for (const Point multiple : multiples) {
    const Point ratio = per_load * multiple;
    if (largest_entry(ratio) < least_share) continue;
    if (power == 2) {
      compose(series, ratio, std::span(binomial).first(1));
    } else {
      compose(series, ratio, std::span(binomial).first(std::min(power - 1, term_count)));
    }
  }
  return series;
}

/// The same as joining single steps, but many times faster. Nothing if doubles lack the range. The
/// steps of a conjugate formula are holomorphic if every other point and offset is conjugated.
std::optional<Bla> steps_in_doubles(const Formula& formula, std::span<const WideComplex> points) {
  const PowerMap map = formula.power_map();
  const double half = 0.5 * (map.power - 1);
  const Matrix flip{1, 0, 0, -1};
  std::array<Point, Bla::most_steps> multiples;
  Point a{1, 0};
  Matrix b = 0 * Matrix();
  double a_norm = 1;
  double growth = 0;  // which also bounds the norm of b
  double z_load = 0;
  double c_load = 0;
  double largest = 0;
  bool is_flipped = false;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Point z = is_flipped ? conjugate_of(points[k].mantissa()) : points[k].mantissa();
    const double size = length(z);
    const double per_size = 1 / size;
    multiples[k] = (half * per_size * per_size) * complex_product(a, conjugate_of(z));
    z_load += half * per_size * a_norm;
    c_load += half * per_size * growth;
    largest = std::max(largest, size);
    const Point slope = map.power * map.lower_power(z);
    const double slope_norm = map.power == 2 ? 2 * size : length(slope);
    is_flipped = map.conjugate && !is_flipped;
    a = complex_product(slope, a);
    b = Matrix::times(slope) * b + (is_flipped ? flip : Matrix());
    a_norm *= slope_norm;
    growth = growth * slope_norm + 1;
    if (points[k].exponent() != 0 || !(a_norm > 0x1p-200 && growth + a_norm < 0x1p200)) return {};
  }
  Bla bla;
  bla.z_load = z_load;
  bla.most_load = std::min(bla.most_load, most_load_at(formula, largest));
  bla.length = std::ssize(points);
  bla.a = WideMatrix(is_flipped ? flip * Matrix::times(a) : Matrix::times(a));
  bla.a_norm = a_norm;
  bla.error_growth = growth;
  bla.series = series_of_steps(map.power, std::span(multiples).first(points.size()), z_load);
  if (formula.is_mandelbrot()) {
    bla.c_load = c_load;
    bla.b = WideMatrix(is_flipped ? flip * b : b);
    bla.b_norm = b.norm();
  }
  return bla;
}

/// The series of two BLAs that have the load `z_load` together.
Series joined_series(const Bla& first, const Bla& next, Wide z_load) {
  Series series{};
  const double share = (first.z_load / z_load).at_scale();
  double share_power = 1;
  for (int k = 0; k < term_count && share > least_share; ++k) {
    share_power *= share;
    series[k] = share_power * first.series[k];
  }
  const Matrix ratio = ((next.z_load / z_load) * first.a).at_scale();
  if (largest_entry(ratio) < least_share) return series;
  // If the first one conjugates, the second sees the conjugate of what its series is applied to.
  const bool flips = ratio.determinant() < 0;
  Series outer = next.series;
  for (Point& term : outer) term = flips ? conjugate_of(term) : term;
  compose(series, {ratio.xx, flips ? -ratio.yx : ratio.yx}, outer);
  return series;
}

}  // namespace

BlaBounds BlaBounds::of_step(const Formula& formula, Wide size) {
  if (size.is_zero()) return {Wide(1, std::int64_t{1} << 56), {}, 0, {}, 1};
  return {0.5 * (formula.degree() - 1) / size,
          {},
          std::min(Load().most, most_load_at(formula, size.at_scale())),
          formula.power_map().slope(size),
          formula.is_mandelbrot() ? 1 : 0};
}

Bla Bla::along(const Formula& formula, std::span<const WideComplex> points) {
  const std::span steps = points.first(points.size() - 1);
  std::optional<Bla> bla = steps_in_doubles(formula, steps);
  if (!bla) {
    bla = single_step(formula, steps[0]);
    for (const WideComplex& z : steps.subspan(1)) bla = bla->then(single_step(formula, z));
  }
  bla->end_size = abs(points.back());
  return *bla;
}

Bla Bla::then(const Bla& next) const {
  Bla joined;
  joined.z_load = z_load + next.z_load * a_norm;
  joined.c_load = c_load + next.z_load * b_norm + next.c_load;
  joined.most_load = std::min(most_load, next.most_load);
  joined.length = length + next.length;
  joined.end_size = next.end_size;
  joined.a = next.a * a;
  joined.b = next.a * b + next.b;
  // Every step's slope turns and scales alike in all directions, so the norms of `a` multiply.
  joined.a_norm = next.a_norm * a_norm;
  joined.b_norm = norm(joined.b);
  joined.error_growth = next.a_norm * error_growth + next.error_growth;
  joined.series = joined_series(*this, next, joined.z_load);
  return joined;
}

}  // namespace fractalfarm
