#include "study/orbit_study.hpp"

#include <algorithm>

namespace fractalfarm {
namespace {

Cycle cycle_through(Complex z, Complex c, std::int64_t period) {
  Cycle cycle{{}, 1};
  for (std::int64_t k = 0; k < period; ++k, z = z * z + c) {
    cycle.points.push_back(z);
    cycle.multiplier *= 2.0 * z;
  }
  return cycle;
}

/// An orbit that spirals in may first come back to itself after several periods.
Cycle shortest_cycle(Complex z, Complex c, std::int64_t steps) {
  Complex w = z;
  std::int64_t period = 1;
  for (; period < steps; ++period) {
    w = w * w + c;
    if (steps % period == 0 && std::abs(w - z) < 1e-8) break;
  }
  return cycle_through(z, c, period);
}

}  // namespace

Stability Cycle::stability() const {
  const double size = std::abs(multiplier);
  if (size < 1e-12) return Stability::superattracting;
  if (std::abs(size - 1) < 1e-9) return Stability::neutral;
  return size < 1 ? Stability::attracting : Stability::repelling;
}

std::vector<Complex> OrbitStudy::iterates(Complex start, std::int64_t count) const {
  std::vector<Complex> points{start};
  while (std::ssize(points) <= count && std::abs(points.back()) <= radius) {
    points.push_back(points.back() * points.back() + c);
  }
  return points;
}

OrbitFate OrbitStudy::fate(Complex start) const {
  Complex z = start;
  Complex saved = z;
  for (std::int64_t count = 0, saved_at = 0; count <= limit; ++count, z = z * z + c) {
    if (std::abs(z) > radius) return {count, {}};
    if (count > saved_at && std::abs(z - saved) < 1e-14) {
      return {{}, shortest_cycle(z, c, count - saved_at)};
    }
    if (count > 2 * saved_at) {
      saved = z;
      saved_at = count;
    }
  }
  // An orbit nears a neutral fixed point too slowly to be seen to repeat.
  for (const Cycle& point : fixed_points()) {
    const bool is_near = std::abs(z - point.points[0]) < 0.01;
    if (is_near && point.stability() != Stability::repelling) return {{}, point};
  }
  return {};
}

std::vector<Cycle> OrbitStudy::fixed_points() const {
  const Complex root = std::sqrt(0.25 - c);
  if (root == 0.0) return {cycle_through(0.5, c, 1)};
  return {cycle_through(0.5 - root, c, 1), cycle_through(0.5 + root, c, 1)};
}

}  // namespace fractalfarm
