#include "escape/power_map.hpp"

#include <bit>

namespace fractalfarm {
namespace {

/// The least precision at which a step uses two threads. Below it, passing the numbers between the
/// cores costs as much as multiplying them.
constexpr std::int64_t least_bits_to_share = 4096;

}  // namespace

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

void PowerMap::BigStep::set_precision(std::int64_t bits) {
  for (BigFloat* scratch :
       {&base_x_, &base_y_, &real_.result, &real_.term, &imaginary_.result, &imaginary_.term}) {
    mpfr_set_prec(scratch->get(), bits);
  }
  if (!partner_ && threads_ > 1 && bits >= least_bits_to_share) {
    partner_ = std::make_unique<Partner>();
  }
}

void PowerMap::BigStep::operator()(BigFloat& x, BigFloat& y, const BigFloat& cx,
                                   const BigFloat& cy) {
  const auto exponent = static_cast<unsigned>(map_.power);
  if (!std::has_single_bit(exponent)) {
    mpfr_set(base_x_.get(), x.get(), MPFR_RNDN);
    mpfr_set(base_y_.get(), y.get(), MPFR_RNDN);
  }
  for (unsigned bit = std::bit_floor(exponent) >> 1; bit != 0; bit >>= 1) {
    square(x, y);
    if ((exponent & bit) != 0) multiply_by_base(x, y);
  }
  mpfr_add(x.get(), cx.get(), x.get(), MPFR_RNDN);
  (map_.conjugate ? mpfr_sub : mpfr_add)(y.get(), cy.get(), y.get(), MPFR_RNDN);
}

/// Each function puts the new part into its first argument, and may use the second.
template <class Real, class Imaginary>
void PowerMap::BigStep::replace_parts(BigFloat& x, BigFloat& y, const Real& real,
                                      const Imaginary& imaginary) {
  const auto find_real = [&] { real(real_.result.get(), real_.term.get()); };
  const auto find_imaginary = [&] { imaginary(imaginary_.result.get(), imaginary_.term.get()); };
  if (partner_ && x.bits() >= least_bits_to_share) {
    partner_->run(find_real, find_imaginary);
  } else {
    find_real();
    find_imaginary();
  }
  mpfr_swap(x.get(), real_.result.get());
  mpfr_swap(y.get(), imaginary_.result.get());
}

/// (x + iy)^2 = (x + y)(x - y) + 2ixy: two long multiplications.
void PowerMap::BigStep::square(BigFloat& x, BigFloat& y) {
  replace_parts(
      x, y,
      [&](mpfr_ptr result, mpfr_ptr term) {
        mpfr_add(result, x.get(), y.get(), MPFR_RNDN);
        mpfr_sub(term, x.get(), y.get(), MPFR_RNDN);
        mpfr_mul(result, result, term, MPFR_RNDN);
      },
      [&](mpfr_ptr result, mpfr_ptr /*term*/) {
        mpfr_mul(result, x.get(), y.get(), MPFR_RNDN);
        mpfr_mul_2ui(result, result, 1, MPFR_RNDN);
      });
}

void PowerMap::BigStep::multiply_by_base(BigFloat& x, BigFloat& y) {
  replace_parts(
      x, y,
      [&](mpfr_ptr result, mpfr_ptr term) {
        mpfr_mul(result, x.get(), base_x_.get(), MPFR_RNDN);
        mpfr_mul(term, y.get(), base_y_.get(), MPFR_RNDN);
        mpfr_sub(result, result, term, MPFR_RNDN);
      },
      [&](mpfr_ptr result, mpfr_ptr term) {
        mpfr_mul(result, y.get(), base_x_.get(), MPFR_RNDN);
        mpfr_mul(term, x.get(), base_y_.get(), MPFR_RNDN);
        mpfr_add(result, result, term, MPFR_RNDN);
      });
}

}  // namespace fractalfarm
