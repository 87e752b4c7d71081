#include "escape/formula/power_map.hpp"

namespace fractalfarm {

/// The term of degree k is binomial(p, k) Z^(p - k) z^k.
void PowerMap::add_perturbed_terms(const WideComplex& z, std::int64_t from_scale,
                                   std::int64_t to_scale, std::vector<Point>& coefficients) const {
  WideComplex z_power(Point{1, 0});
  double binomial = 1;
  for (int k = power; k >= 1; --k) {
    coefficients.push_back(binomial * z_power.at_scale(to_scale - k * from_scale));
    z_power = z_power * z;
    binomial = binomial * k / (power - k + 1);
  }
}

}  // namespace fractalfarm
