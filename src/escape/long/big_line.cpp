#include "escape/long/big_line.hpp"

namespace fractalfarm {
namespace {

/// Below this precision, passing the numbers between the cores costs as much as multiplying them.
constexpr std::int64_t least_bits_for_partner = 4096;

void copy_rounded(const BigComplex& from, BigComplex& to) {
  mpfr_set(to.x.get(), from.x.get(), MPFR_RNDN);
  mpfr_set(to.y.get(), from.y.get(), MPFR_RNDN);
}

void exchange_parts(BigComplex& a, BigComplex& b) {
  mpfr_swap(a.x.get(), b.x.get());
  mpfr_swap(a.y.get(), b.y.get());
}

/// result <- a b + sign c d
void sum_products(BigFloat& result, const BigFloat& a, const BigFloat& b, int sign,
                  const BigFloat& c, const BigFloat& d, BigFloat& term) {
  mpfr_mul(result.get(), a.get(), b.get(), MPFR_RNDN);
  mpfr_mul(term.get(), c.get(), d.get(), MPFR_RNDN);
  (sign < 0 ? mpfr_sub : mpfr_add)(result.get(), result.get(), term.get(), MPFR_RNDN);
}

void add_into(BigComplex& result, const BigComplex& a, const BigComplex& b) {
  mpfr_add(result.x.get(), a.x.get(), b.x.get(), MPFR_RNDN);
  mpfr_add(result.y.get(), a.y.get(), b.y.get(), MPFR_RNDN);
}

BigComplex first_or_zero(const std::vector<BigComplex>& numbers) {
  return numbers.empty() ? BigComplex::from(Point(), 64) : numbers[0];
}

}  // namespace

BigLine::BigLine(BigComplex start, int threads, std::vector<BigComplex> tangents, Isa isa)
    : now_{std::move(start), std::move(tangents)},
      stored_(now_),
      threads_(threads),
      product_(now_.z),
      term_(now_.z.x),
      other_term_(term_),
      short_factor_(first_or_zero(now_.tangents)),
      short_product_(short_factor_),
      short_other_(short_factor_),
      short_term_(short_factor_.x),
      turn_(BigComplex::from(Point(), 64)),
      multiplier_(isa, threads),
      short_multiplier_(isa, 1) {}

void BigLine::multiply_into(BigComplex& result, const BigComplex& a, const BigComplex& b,
                            BigFloat& term) {
  if (std::min({result.x.bits(), a.x.bits(), b.x.bits()}) >= BigMultiplier::least_bits) {
    return short_multiplier_.multiply(result, a, b);
  }
  sum_products(result.x, a.x, b.x, -1, a.y, b.y, term);
  sum_products(result.y, a.x, b.y, 1, a.y, b.x, term);
}

void BigLine::set_precision(std::int64_t bits) {
  if (std::exchange(bits_, bits) == bits) return;
  for (BigFloat* kept : {&now_.z.x, &now_.z.y}) mpfr_prec_round(kept->get(), bits, MPFR_RNDN);
  for (BigFloat* scratch :
       {&stored_.z.x, &stored_.z.y, &product_.x, &product_.y, &term_, &other_term_}) {
    mpfr_set_prec(scratch->get(), bits);
  }
}

void BigLine::step(const Line& line, const BigComplex& c, const FoldWatcher& watch) {
  using Kind = Line::Operation::Kind;
  if (line.stores_first) store();
  for (int k = 0; k < std::ssize(line.operations); ++k) {
    const auto& [kind, factor] = line.operations[k];
    const auto part = kind == Kind::absx || kind == Kind::negx ? &BigComplex::x : &BigComplex::y;
    if (line.operations[k].folds()) {
      if (watch) watch(k, now_.z);
      if (mpfr_cmp_si((now_.z.*part).get(), 0) < 0) negate(part);
    }
    if (kind == Kind::negx || kind == Kind::negy) negate(part);
    if (kind == Kind::sqr) square();
    if (kind == Kind::store) store();
    if (kind == Kind::mul) multiply_by_stored();
    if (kind == Kind::rot) turn(factor);
  }
  add_into(now_.z, now_.z, c);
}

template <class Own, class Offered>
void BigLine::share(const Own& own, const Offered& offered) {
  if (threads_ > 1 && term_.bits() >= least_bits_for_partner) {
    if (!partner_) partner_ = std::make_unique<Partner>();
    partner_->run(own, offered);
  } else {
    own();
    offered();
  }
}

void BigLine::store() {
  copy_rounded(now_.z, stored_.z);
  for (std::size_t k = 0; k < now_.tangents.size(); ++k) {
    copy_rounded(now_.tangents[k], stored_.tangents[k]);
  }
}

void BigLine::negate(BigFloat BigComplex::*part) {
  mpfr_neg((now_.z.*part).get(), (now_.z.*part).get(), MPFR_RNDN);
  for (BigComplex& tangent : now_.tangents) {
    mpfr_neg((tangent.*part).get(), (tangent.*part).get(), MPFR_RNDN);
  }
}

/// (x + iy)^2 = (x + y)(x - y) + 2ixy. The second thread takes the tangents, or else a product.
void BigLine::square() {
  BigComplex& z = now_.z;
  const auto find_real = [&] {
    mpfr_add(product_.x.get(), z.x.get(), z.y.get(), MPFR_RNDN);
    mpfr_sub(term_.get(), z.x.get(), z.y.get(), MPFR_RNDN);
    mpfr_mul(product_.x.get(), product_.x.get(), term_.get(), MPFR_RNDN);
  };
  const auto find_imaginary = [&] {
    mpfr_mul(product_.y.get(), z.x.get(), z.y.get(), MPFR_RNDN);
    mpfr_mul_2ui(product_.y.get(), product_.y.get(), 1, MPFR_RNDN);
  };
  const bool has_tangents = !now_.tangents.empty();
  const auto own = [&] {
    if (is_long()) return multiplier_.multiply(product_, z, z);
    find_real();
    if (has_tangents) find_imaginary();
  };
  const auto offered = [&] {
    if (!has_tangents) return find_imaginary();
    mpfr_mul_2ui(short_factor_.x.get(), z.x.get(), 1, MPFR_RNDN);
    mpfr_mul_2ui(short_factor_.y.get(), z.y.get(), 1, MPFR_RNDN);
    for (BigComplex& tangent : now_.tangents) {
      multiply_into(short_product_, short_factor_, tangent, short_term_);
      exchange_parts(tangent, short_product_);
    }
  };
  if (is_long() && !has_tangents) {
    own();
  } else {
    share(own, offered);
  }
  exchange_parts(z, product_);
}

void BigLine::multiply_by_stored() {
  for (std::size_t k = 0; k < now_.tangents.size(); ++k) {
    copy_rounded(stored_.z, short_factor_);
    multiply_into(short_product_, short_factor_, now_.tangents[k], short_term_);
    copy_rounded(now_.z, short_factor_);
    multiply_into(short_other_, short_factor_, stored_.tangents[k], short_term_);
    add_into(now_.tangents[k], short_product_, short_other_);
  }
  const BigComplex& a = now_.z;
  const BigComplex& b = stored_.z;
  if (is_long()) return multiplier_.multiply(now_.z, a, b);
  share([&] { sum_products(product_.x, a.x, b.x, -1, a.y, b.y, term_); },
        [&] { sum_products(product_.y, a.x, b.y, 1, a.y, b.x, other_term_); });
  exchange_parts(now_.z, product_);
}

void BigLine::turn(Point factor) {
  mpfr_set_d(turn_.x.get(), factor.x, MPFR_RNDN);
  mpfr_set_d(turn_.y.get(), factor.y, MPFR_RNDN);
  for (BigComplex& tangent : now_.tangents) {
    multiply_into(short_product_, tangent, turn_, short_term_);
    exchange_parts(tangent, short_product_);
  }
  multiply_into(product_, now_.z, turn_, term_);
  exchange_parts(now_.z, product_);
}

}  // namespace fractalfarm
