#include "escape/long/big_multiplier.hpp"

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

constexpr std::int64_t group_bits = 4 * FourierPlan::digit_bits;
constexpr std::int64_t limb_bits = GMP_NUMB_BITS;

/// The factors are rounded this far below the result. The columns that are left out are less still.
constexpr std::int64_t factor_guard_bits = 8;

/// From this precision on, a second thread gains more than passing the blocks to it costs.
constexpr std::int64_t least_bits_for_two = 40'000;

std::uint8_t* bytes_of(std::vector<mp_limb_t>& limbs) {
  return reinterpret_cast<std::uint8_t*>(limbs.data());
}

/// Both parts are below 2 to this power.
std::int64_t exponent_above(const BigComplex& z) {
  return std::max(z.x.to_wide().exponent(), z.y.to_wide().exponent()) + 1;
}

/// The whole part of |value| / 2^unit, in `count` limbs.
void put_magnitude(const BigFloat& value, std::int64_t unit, std::int64_t count,
                   std::vector<mp_limb_t>& limbs) {
  limbs.assign(count, 0);
  if (mpfr_regular_p(value.get()) == 0 || mpfr_get_exp(value.get()) <= unit) return;
  const auto* from = static_cast<const mp_limb_t*>(mpfr_custom_get_significand(value.get()));
  const std::int64_t size = divide_rounding_up(value.bits(), limb_bits);
  // The significand moves up by whole limbs, which may be fewer than none, and then down by bits.
  const std::int64_t up = mpfr_get_exp(value.get()) - size * limb_bits - unit;
  const std::int64_t whole = (up + limb_bits - 1) >> 6;
  const auto down = static_cast<unsigned>(whole * limb_bits - up);
  const std::int64_t dropped = std::max<std::int64_t>(-whole, 0);
  mp_limb_t* to = limbs.data() + whole + dropped;
  if (down == 0) return mpn_copyi(to, from + dropped, size - dropped);
  const mp_limb_t below = mpn_rshift(to, from + dropped, size - dropped, down);
  if (whole > 0) to[-1] = below;
}

/// Takes a number in two's complement.
void take_product(BigFloat& result, std::vector<mp_limb_t>& limbs, std::int64_t count,
                  std::int64_t unit) {
  const bool is_negative = limbs[count - 1] >> (limb_bits - 1) != 0;
  if (is_negative) mpn_neg(limbs.data(), limbs.data(), count);
  __mpz_struct whole{};
  mpfr_set_z_2exp(result.get(), mpz_roinit_n(&whole, limbs.data(), is_negative ? -count : count),
                  unit, MPFR_RNDN);
}

}  // namespace

void BigMultiplier::multiply(BigComplex& result, const BigComplex& a, const BigComplex& b) {
  const std::int64_t bits = result.x.bits();
  const std::int64_t groups = divide_rounding_up(bits + factor_guard_bits, group_bits);
  const std::int64_t limbs = divide_rounding_up((groups + 2) * group_bits, limb_bits);
  std::int64_t unit = (groups - 1) * group_bits;
  const auto load = [&](const BigComplex& z, Parts& parts) {
    const std::int64_t digit =
        std::max(exponent_above(z), zero_exponent / 4) + 1 - groups * group_bits;
    put_magnitude(z.x, digit - 1, limbs, parts.x);
    put_magnitude(z.y, digit - 1, limbs, parts.y);
    unit += &a == &b ? 2 * digit : digit;
    return FourierFactor{bytes_of(parts.x), bytes_of(parts.y), mpfr_signbit(z.x.get()) != 0,
                         mpfr_signbit(z.y.get()) != 0};
  };
  const FourierFactor first = load(a, a_);
  const FourierFactor second = &a == &b ? first : load(b, b_);

  const auto shape = FourierPlan::Shape::for_factors(groups);
  // The precision drifts, and a plan is as large as the numbers.
  if (plans_.size() > 3 && !plans_.contains(shape)) plans_.clear();
  const bool shares = threads_ > 1 && bits >= least_bits_for_two;
  if (shares && !partner_) partner_ = std::make_unique<Partner>();
  product_.x.resize(limbs + 3);
  product_.y.resize(limbs + 3);
  const FourierRun run{.plan = &plans_.try_emplace(shape, shape).first->second,
                       .groups = static_cast<std::size_t>(groups),
                       .a = first,
                       .b = second,
                       .x = bytes_of(product_.x),
                       .y = bytes_of(product_.y),
                       .scratch = &scratch_,
                       .partner = shares ? partner_.get() : nullptr};
  if (!multiply_by_fourier(isa_, run)) ++doubtful_;
  take_product(result.x, product_.x, limbs, unit);
  take_product(result.y, product_.y, limbs, unit);
}

}  // namespace fractalfarm
