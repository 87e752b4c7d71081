#include "core/numbers/stable_math.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fractalfarm::stable {

double log2(double x) {
  int exponent = 0;
  double mantissa = std::frexp(x, &exponent);
  if (mantissa < std::numbers::sqrt2 / 2) {
    mantissa *= 2;
    --exponent;
  }
  // ln m = 2 (t + t^3/3 + t^5/5 + ...) with t = (m - 1) / (m + 1)
  const double t = (mantissa - 1) / (mantissa + 1);
  double sum = 0;
#pragma GCC unroll 11
  for (int k = 21; k > 0; k -= 2) sum = sum * (t * t) + 1.0 / k;
  return exponent + 2 * std::numbers::log2e * t * sum;
}

double exp2(double x) {
  const double whole = std::round(std::clamp(x, -2000.0, 2000.0));
  const double t = std::clamp(x - whole, -0.5, 0.5) * std::numbers::ln2;
  double sum = 1;
#pragma GCC unroll 14
  for (int k = 14; k > 0; --k) sum = 1 + sum * (t * (1.0 / k));
  return std::ldexp(sum, static_cast<int>(whole));
}

double pow(double x, double y) { return x > 0 ? exp2(y * log2(x)) : 0; }

Point unit(double turns) {
  const double quarters = 4 * std::fmod(turns, 1.0);
  const double whole = std::round(quarters);
  const double t = (quarters - whole) * (std::numbers::pi / 2);
  double cosine = 1;
  double sine = 1;
#pragma GCC unroll 9
  for (int k = 18; k > 0; k -= 2) {
    cosine = 1 - cosine * (t * t * (1.0 / (k * (k - 1))));
    sine = 1 - sine * (t * t * (1.0 / (k * (k + 1))));
  }
  Point result{cosine, sine * t};
  for (int k = static_cast<int>(whole) & 3; k > 0; --k) result = {0 - result.y, result.x};
  return result;
}

}  // namespace fractalfarm::stable
