#include "import/fractint/fractint_numbers.hpp"

#include <algorithm>
#include <cmath>

#include "core/numbers/stable_math.hpp"

namespace fractalfarm {
namespace {

constexpr std::int64_t last_release_with_tables = 1920;

}  // namespace

std::int64_t ColorNumbering::top() const {
  return release <= last_release_with_tables ? std::min<std::int64_t>(maxiter, 32767) : maxiter;
}

std::int64_t ColorNumbering::start() const {
  return std::abs(logmap) > 1 ? std::min(std::abs(logmap), top() - 1) : 0;
}

/// Both curves spread `range` steps above the start over the colours, but skip no colour where
/// they are steep, unless logmap is -1.
double ColorNumbering::older_curve(double steps, double range) const {
  const double first = start() > 0 ? 2 : 1;
  const double share =
      logmap < -1 ? std::sqrt(steps / range) : stable::log2(steps) / stable::log2(range);
  const double number = std::max(std::ceil((256 - first) * share), first);
  return logmap == -1 ? number : std::min(number, steps + first - 1);
}

double ColorNumbering::newer_curve(double steps, double range) const {
  if (logmap < -1) {
    const double slope = 254 / std::sqrt(range);
    return 1 + (steps <= slope * slope ? steps : std::floor(slope * std::sqrt(steps)));
  }
  if (steps == 1) return 1;
  const double curve = (start() > 0 ? 254 : 255) * stable::log2(steps) / stable::log2(range);
  if (logmap == -1 || steps > curve) return 1 + std::floor(curve);
  return steps + (start() > 0 && release < 2002 ? 1 : 0);
}

int ColorNumbering::number(std::int64_t iterations) const {
  iterations = std::max<std::int64_t>(iterations, 1);
  if (logmap == 0) return static_cast<int>((iterations - 1) % 255 + 1);
  const auto steps = static_cast<double>(std::min(iterations, top()) - start());
  const auto range = static_cast<double>(std::max<std::int64_t>(top() - start(), 2));
  if (steps < 1) return 1;
  const double number =
      release <= last_release_with_tables ? older_curve(steps, range) : newer_curve(steps, range);
  return static_cast<int>(std::min(number, 255.0));
}

}  // namespace fractalfarm
