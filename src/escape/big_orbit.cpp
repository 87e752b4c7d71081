#include "escape/big_orbit.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// Fixed point is used if |c| is at least 2 to the minus this, and so needs as many more bits.
constexpr std::int64_t extra_bits = 16;

}  // namespace

BigOrbit::BigOrbit(PowerMap map, const DecimalComplex& start, const DecimalComplex& c,
                   std::int64_t most_bits, Isa isa, int threads)
    : step_(map, threads),
      exact_c_(BigComplex::from(c, most_bits)),
      z_(BigComplex::from(start, most_bits)),
      c_{BigFloat(), BigFloat()} {
  const std::int64_t size = abs(exact_c_.rounded()).exponent();
  if (size > -extra_bits && size < FixedOrbit::highest_exponent) {
    fixed_ = std::make_unique<FixedOrbit>(
        map, exact_c_, std::min(most_bits + extra_bits, FixedOrbit::highest_bits), isa, threads);
  }
}

void BigOrbit::step(std::int64_t top, std::int64_t bits) {
  const std::int64_t fixed_bits = bits + std::clamp<std::int64_t>(-top, 0, extra_bits);
  // A change of form costs several steps, so the way back opens only well below the limit.
  const std::int64_t most = FixedOrbit::highest_bits - (is_fixed_ ? 0 : 200);
  const bool fits = fixed_ && top < FixedOrbit::highest_exponent && fixed_bits <= most;
  if (fits && !is_fixed_) fixed_->set(z_);
  if (!fits && is_fixed_) {
    z_ = fixed_->exact();
    bits_ = 0;
  }
  is_fixed_ = fits;
  if (fits) return fixed_->step(fixed_bits);
  // One bit short of whole limbs is where MPFR has its fastest routines.
  set_precision(bits | (GMP_NUMB_BITS - 1));
  step_(z_.x, z_.y, c_.x, c_.y);
}

Wide BigOrbit::margin(double radius) const {
  const BigFloat exact_radius(radius, 128);
  const BigComplex z = is_fixed_ ? fixed_->exact() : z_;
  return (z.x * z.x - exact_radius * exact_radius + z.y * z.y).to_wide();
}

BigOrbit::Saved BigOrbit::save() const {
  return is_fixed_ ? Saved{{}, fixed_->save()} : Saved{{z_.x.save(), z_.y.save()}};
}

void BigOrbit::restore(const Saved& saved) {
  is_fixed_ = saved.floats.empty();
  bits_ = 0;
  if (is_fixed_ && !fixed_) fail("a stored reference orbit has another constant");
  if (is_fixed_) return fixed_->restore(saved.fixed);
  z_ = {BigFloat::restore(saved.floats.at(0)), BigFloat::restore(saved.floats.at(1))};
}

void BigOrbit::set_precision(std::int64_t bits) {
  if (bits == bits_) return;
  bits_ = bits;
  for (BigFloat* kept : {&z_.x, &z_.y}) mpfr_prec_round(kept->get(), bits, MPFR_RNDN);
  for (BigFloat* c : {&c_.x, &c_.y}) mpfr_set_prec(c->get(), bits);
  mpfr_set(c_.x.get(), exact_c_.x.get(), MPFR_RNDN);
  mpfr_set(c_.y.get(), exact_c_.y.get(), MPFR_RNDN);
  step_.set_precision(bits);
}

}  // namespace fractalfarm
