#include "flame/filters.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/rounding.hpp"

namespace fractalfarm::flame {
namespace {

double gaussian(double t) { return stable::exp2(-2 * std::numbers::log2e * t * t); }
double cos_pi(double t) { return stable::unit(t / 2).x; }
double sinc(double t) { return t == 0 ? 1 : stable::unit(t / 2).y / (std::numbers::pi * t); }
double bell(double t) { return t < 0.5 ? 0.75 - t * t : t < 1.5 ? (1.5 - t) * (1.5 - t) / 2 : 0; }

/// Mitchell and Netravali's family of cubics, without its factor.
double cubic(double t, double b, double c) {
  if (t < 1) return ((12 - 9 * b - 6 * c) * t + 12 * b + 6 * c - 18) * t * t + 6 - 2 * b;
  return t < 2 ? (2 - t) * (2 - t) * ((b + 6 * c) * (2 - t) - 6 * c) : 0;
}

/// flam3 applies the window twice.
double lanczos(double t, double lobes) {
  return t < lobes ? sinc(t) * sinc(t / lobes) * sinc(t / lobes) : 0;
}

struct FilterShape {
  std::string_view name;
  double support;
  double (*at)(double distance);
};

constexpr std::array<FilterShape, 14> shapes{{
    {"gaussian", 1.5, gaussian},
    {"hermite", 1, [](double t) { return cubic(t, 0, 0); }},
    {"box", 0.5, [](double t) { return t <= 0.5 ? 1.0 : 0.0; }},
    {"triangle", 1, [](double t) { return std::max(1 - t, 0.0); }},
    {"bell", 1.5, bell},
    {"bspline", 2, [](double t) { return cubic(t, 1, 0); }},
    {"mitchell", 2, [](double t) { return cubic(t, 1.0 / 3, 1.0 / 3); }},
    {"blackman", 1,
     [](double t) { return sinc(t) * (0.42 + cos_pi(t) / 2 + 0.08 * cos_pi(2 * t)); }},
    {"catrom", 2, [](double t) { return cubic(t, 0, 0.5); }},
    {"hanning", 1, [](double t) { return sinc(t) * (1 + cos_pi(t)); }},
    {"hamming", 1, [](double t) { return sinc(t) * (0.54 + 0.46 * cos_pi(t)); }},
    {"lanczos3", 3, [](double t) { return lanczos(t, 3); }},
    {"lanczos2", 2, [](double t) { return lanczos(t, 2); }},
    {"quadratic", 1.5, bell},
}};

/// There are at least `samples` of them, and an even number more.
std::vector<float> taps_of(const Filtering& filtering, int samples) {
  const FilterShape& shape = *std::ranges::find(shapes, filtering.filter_shape, &FilterShape::name);
  const double radius = samples * filtering.filter;
  int count = static_cast<int>(2 * shape.support * radius) + 1;
  count += (count + samples) % 2;
  std::vector<double> weights(std::max(count, samples));
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double distance =
        std::abs(static_cast<double>(2 * k + 1) - static_cast<double>(weights.size())) / 2;
    if (2 * distance < count) weights[k] = radius > 0 ? shape.at(distance / radius) : 1;
  }
  double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (std::abs(sum) < 1e-30) {  // the filter is so narrow that it falls between the cells
    std::ranges::fill(weights, 1);
    sum = static_cast<double>(weights.size());
  }
  std::vector<float> taps(weights.size());
  std::ranges::transform(weights, taps.begin(), [sum](double weight) { return weight / sum; });
  return taps;
}

/// As in flam3, cells at exactly `radius` along an axis count in the sum, but get nothing.
Spread spread_of(double radius, double widest) {
  const int counted = std::min(static_cast<int>(radius), static_cast<int>(std::ceil(widest)) - 1);
  const int reach = static_cast<int>(std::ceil(radius)) - 1;
  std::vector<double> bell_curve;
  for (int k = 0; k <= counted; ++k) bell_curve.push_back(gaussian(1.5 * k / radius));
  const auto weight = [&](int x, int y) {
    return std::sqrt(x * x + y * y) <= radius ? bell_curve[std::abs(x)] * bell_curve[std::abs(y)]
                                              : 0;
  };
  double sum = 0;
  for (int y = -counted; y <= counted; ++y) {
    for (int x = -counted; x <= counted; ++x) sum += weight(x, y);
  }
  Spread spread;
  for (int y = 0; y <= reach; ++y) {
    Spread::Row row{reach, {}};
    while (weight(row.reach, y) == 0) --row.reach;
    for (int x = -row.reach; x <= row.reach; ++x) {
      row.weights.push_back(Rgba{} + static_cast<float>(weight(x, y) / sum));
    }
    row.weights.resize(divide_rounding_up(row.weights.size(), 4) * 4);
    spread.rows.push_back(std::move(row));
  }
  return spread;
}

}  // namespace

std::vector<std::string> filter_shapes() {
  std::vector<std::string> names(shapes.size());
  std::ranges::transform(shapes, names.begin(), &FilterShape::name);
  return names;
}

Filters::Filters(const Filtering& given, int samples_along_side)
    : filtering(given),
      samples(samples_along_side),
      curve(filtering.estimator_curve),
      taps(taps_of(filtering, samples)) {
  constexpr double most_cells = 256;
  if (std::max(filtering.estimator_radius, filtering.filter) * samples > most_cells) {
    refuse(
        "fractal.estimator_radius and fractal.filter may be at most {:.3g} with these "
        "image.samples",
        most_cells / samples);
  }
  const double widest = filtering.estimator_radius * samples + 1;
  const double narrowest = std::min(filtering.estimator_minimum * samples + 1, widest);
  for (double radius = 0; radius != narrowest;) {
    const auto number = static_cast<double>(spreads.size());
    const double count = number < exact_counts
                             ? number + 1
                             : exact_counts + 1 + stable::pow(number - exact_counts, 1 / curve);
    radius = std::max(widest / (spreads.empty() ? 1 : stable::pow(count, curve)), narrowest);
    spreads.push_back(spread_of(radius, widest));
  }
}

}  // namespace fractalfarm::flame
