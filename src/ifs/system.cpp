#include "ifs/system.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"

namespace fractalfarm {
namespace {

/// A map with determinant 0 still draws a line, so it needs some points.
std::vector<double> weights_from_determinants(const MapList& list) {
  std::vector<double> weights;
  for (const Affine& map : list.maps) {
    const Point3 normal = cross(map.x, map.y);
    weights.push_back(std::abs(list.is_3d ? dot(normal, map.z) : normal.z));
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  const auto flat_maps = static_cast<double>(std::ranges::count(weights, 0.0));
  const double flat_share = std::min(0.008, 0.5 / std::max(flat_maps, 1.0));
  for (double& weight : weights) {
    weight = weight == 0 ? flat_share : weight / total * (1 - flat_share * flat_maps);
  }
  return weights;
}

/// The ratio of a similarity, to the six digits or so that published maps have.
std::optional<double> similarity_ratio(const Affine& map, bool is_3d) {
  const double square = dot(map.x, map.x);
  double error = std::abs(dot(map.y, map.y) - square) + std::abs(dot(map.x, map.y));
  if (is_3d) {
    error += std::abs(dot(map.z, map.z) - square) + std::abs(dot(map.x, map.z)) +
             std::abs(dot(map.y, map.z));
  }
  return error <= 2e-3 * square && square < 1 ? std::optional(std::sqrt(square)) : std::nullopt;
}

}  // namespace

std::vector<WeightedMap> weigh_maps(const MapList& list) {
  if (list.maps.empty()) refuse("fractal.maps: the system has no maps");
  const std::vector<double> weights =
      list.weights.empty() ? weights_from_determinants(list) : list.weights;
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (!(total > 0)) refuse("fractal.maps: no map has a positive probability");

  std::vector<WeightedMap> weighted;
  const auto last = static_cast<double>(std::max<std::size_t>(weights.size() - 1, 1));
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] <= 0) continue;
    // A map keeps a share of a point's old colour that follows its norm. Otherwise a map that
    // barely contracts would give most points its own colour.
    const double keep = std::clamp(list.maps[k].norm(), 0.5, 0.9);
    weighted.push_back(
        {list.maps[k], weights[k] / total, keep, (1 - keep) * static_cast<double>(k) / last});
  }
  return weighted;
}

Affine look_from(Point direction) {
  const Point around = stable::unit(direction.x / 360);
  const Point above = stable::unit(direction.y / 360);
  const Point3 right{around.x, 0, -around.y};
  const Point3 toward{around.y * above.x, above.y, around.x * above.x};
  return {right, cross(toward, right), toward, {}};
}

Affine to_screen(const View& view, double magnify) {
  const Matrix m = magnify * view.plane_to_screen();
  const Point shift = magnify * view.middle() - m * view.center.to_point();
  return {{m.xx, m.xy, 0}, {m.yx, m.yy, 0}, {0, 0, 1}, {shift.x, shift.y, 0}};
}

std::optional<double> similarity_dimension(const MapList& list) {
  std::vector<double> ratios;
  for (const Affine& map : list.maps) {
    const std::optional<double> ratio = similarity_ratio(map, list.is_3d);
    if (!ratio) return std::nullopt;
    ratios.push_back(*ratio);
  }
  double low = 0;
  double high = 64;
  while (high - low > 1e-10) {
    const double middle = (low + high) / 2;
    double sum = 0;
    for (const double ratio : ratios) sum += stable::pow(ratio, middle);
    (sum > 1 ? low : high) = middle;
  }
  return low;
}

}  // namespace fractalfarm
