#include "escape/big_orbit.hpp"

#include <bit>

namespace fractalfarm {
namespace {

/// With fewer, passing the numbers between two cores takes as long as a multiplication.
constexpr std::int64_t least_bits_to_share = 4096;

}  // namespace

BigOrbit::BigOrbit(const Formula& formula, const DecimalComplex& start, const DecimalComplex& c,
                   std::int64_t most_bits, int threads)
    : power_(formula.power),
      conjugate_(formula.conjugate),
      threads_(threads),
      exact_cx_(c.re, most_bits),
      exact_cy_(c.im, most_bits),
      x_(start.re, most_bits),
      y_(start.im, most_bits) {}

void BigOrbit::step(std::int64_t bits) {
  // One bit short of whole limbs is where MPFR has its fastest routines.
  set_precision(bits | (GMP_NUMB_BITS - 1));
  const auto power = static_cast<unsigned>(power_);
  if (!std::has_single_bit(power)) {
    mpfr_set(base_x_.get(), x_.get(), MPFR_RNDN);
    mpfr_set(base_y_.get(), y_.get(), MPFR_RNDN);
  }
  for (unsigned bit = std::bit_floor(power) >> 1; bit != 0; bit >>= 1) {
    square();
    if ((power & bit) != 0) multiply_by_base();
  }
  mpfr_add(x_.get(), cx_.get(), x_.get(), MPFR_RNDN);
  (conjugate_ ? mpfr_sub : mpfr_add)(y_.get(), cy_.get(), y_.get(), MPFR_RNDN);
}

Wide BigOrbit::margin(double radius) const {
  const BigFloat exact_radius(radius, 128);
  return (x_ * x_ - exact_radius * exact_radius + y_ * y_).to_wide();
}

void BigOrbit::restore(const std::vector<std::string>& saved) {
  x_ = BigFloat::restore(saved.at(0));
  y_ = BigFloat::restore(saved.at(1));
  bits_ = 0;
}

void BigOrbit::set_precision(std::int64_t bits) {
  if (bits == bits_) return;
  bits_ = bits;
  for (BigFloat* kept : {&x_, &y_}) mpfr_prec_round(kept->get(), bits, MPFR_RNDN);
  for (BigFloat* scratch : {&cx_, &cy_, &base_x_, &base_y_, &real_.result, &real_.term,
                            &imaginary_.result, &imaginary_.term}) {
    mpfr_set_prec(scratch->get(), bits);
  }
  mpfr_set(cx_.get(), exact_cx_.get(), MPFR_RNDN);
  mpfr_set(cy_.get(), exact_cy_.get(), MPFR_RNDN);
  if (!partner_ && threads_ > 1 && bits >= least_bits_to_share) {
    partner_ = std::make_unique<Partner>();
  }
}

/// Each function puts the new part into its first argument, and may use the second.
template <class Real, class Imaginary>
void BigOrbit::replace_parts(const Real& real, const Imaginary& imaginary) {
  const auto find_real = [&] { real(real_.result.get(), real_.term.get()); };
  const auto find_imaginary = [&] { imaginary(imaginary_.result.get(), imaginary_.term.get()); };
  if (partner_ && bits_ >= least_bits_to_share) {
    partner_->run(find_real, [&] {
      BigFloat::widen_exponents();
      find_imaginary();
    });
  } else {
    find_real();
    find_imaginary();
  }
  mpfr_swap(x_.get(), real_.result.get());
  mpfr_swap(y_.get(), imaginary_.result.get());
}

/// (x + iy)^2 = (x + y)(x - y) + 2ixy: two long multiplications.
void BigOrbit::square() {
  replace_parts(
      [this](mpfr_ptr result, mpfr_ptr term) {
        mpfr_add(result, x_.get(), y_.get(), MPFR_RNDN);
        mpfr_sub(term, x_.get(), y_.get(), MPFR_RNDN);
        mpfr_mul(result, result, term, MPFR_RNDN);
      },
      [this](mpfr_ptr result, mpfr_ptr /*term*/) {
        mpfr_mul(result, x_.get(), y_.get(), MPFR_RNDN);
        mpfr_mul_2ui(result, result, 1, MPFR_RNDN);
      });
}

void BigOrbit::multiply_by_base() {
  replace_parts(
      [this](mpfr_ptr result, mpfr_ptr term) {
        mpfr_mul(result, x_.get(), base_x_.get(), MPFR_RNDN);
        mpfr_mul(term, y_.get(), base_y_.get(), MPFR_RNDN);
        mpfr_sub(result, result, term, MPFR_RNDN);
      },
      [this](mpfr_ptr result, mpfr_ptr term) {
        mpfr_mul(result, y_.get(), base_x_.get(), MPFR_RNDN);
        mpfr_mul(term, x_.get(), base_y_.get(), MPFR_RNDN);
        mpfr_add(result, result, term, MPFR_RNDN);
      });
}

}  // namespace fractalfarm
