#include "escape/long/big_orbit.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// Fixed point is used if |c| is at least 2 to the minus this, and so needs as many more bits.
constexpr std::int64_t extra_bits = 16;

std::vector<Line> lines_of(const Formula& formula) {
  if (!formula.is_power()) return formula.hybrid().lines;
  const auto [power, conjugate] = formula.power_map();
  return {Line::parse(fmt::format("{} {}add", power_words(power), conjugate ? "negy " : ""))};
}

}  // namespace

BigOrbit::BigOrbit(const Formula& formula, const DecimalComplex& start, const DecimalComplex& c,
                   std::int64_t most_bits, Isa isa, int threads)
    : lines_(lines_of(formula)),
      exact_c_(BigComplex::from(c, most_bits)),
      floating_(BigComplex::from(start, most_bits), threads, {}, isa) {
  if (!formula.is_power()) return;
  rounded_c_ = exact_c_;
  const std::int64_t size = abs(exact_c_.rounded()).exponent();
  if (size > -extra_bits && size < FixedOrbit::highest_exponent) {
    fixed_ = std::make_unique<FixedOrbit>(
        formula.power_map(), exact_c_, std::min(most_bits + extra_bits, FixedOrbit::highest_bits),
        isa, threads);
  }
}

void BigOrbit::step(int phase, std::int64_t top, std::int64_t bits,
                    const BigLine::FoldWatcher& watch) {
  const std::int64_t fixed_bits = bits + std::clamp<std::int64_t>(-top, 0, extra_bits);
  // A change of form costs several steps, so the way back opens only well below the limit.
  const std::int64_t most = FixedOrbit::highest_bits - (is_fixed_ ? 0 : 200);
  const bool fits = fixed_ && top < FixedOrbit::highest_exponent && fixed_bits <= most;
  if (fits && !is_fixed_) fixed_->set(floating_.z());
  if (!fits && is_fixed_) floating_.set(fixed_->exact());
  is_fixed_ = fits;
  if (fits) return fixed_->step(fixed_bits);
  // One bit short of whole limbs is where MPFR has its fastest routines.
  bits |= GMP_NUMB_BITS - 1;
  floating_.set_precision(bits);
  if (rounded_c_ && rounded_c_->x.bits() != bits) {
    for (const auto part : {&BigComplex::x, &BigComplex::y}) {
      mpfr_set_prec(((*rounded_c_).*part).get(), bits);
      mpfr_set(((*rounded_c_).*part).get(), (exact_c_.*part).get(), MPFR_RNDN);
    }
  }
  floating_.step(lines_[phase], rounded_c_ ? *rounded_c_ : exact_c_, watch);
}

Wide BigOrbit::margin(double radius) const {
  const BigFloat exact_radius(radius, 128);
  const BigComplex z = is_fixed_ ? fixed_->exact() : floating_.z();
  return (z.x * z.x - exact_radius * exact_radius + z.y * z.y).to_wide();
}

BigOrbit::Saved BigOrbit::save() const {
  return is_fixed_ ? Saved{{}, fixed_->save()}
                   : Saved{{floating_.z().x.save(), floating_.z().y.save()}};
}

void BigOrbit::restore(const Saved& saved) {
  is_fixed_ = saved.floats.empty();
  if (is_fixed_ && !fixed_) fail("a stored reference orbit has another constant");
  if (is_fixed_) return fixed_->restore(saved.fixed);
  floating_.set({BigFloat::restore(saved.floats.at(0)), BigFloat::restore(saved.floats.at(1))});
}

}  // namespace fractalfarm
