#include "escape/growing_hybrid_orbit.hpp"

namespace fractalfarm {

GrowingHybridOrbit::GrowingHybridOrbit(const Formula& formula, const OrbitGoal& goal, int phase,
                                       int threads)
    : formula_(formula),
      goal_(goal),
      threads_(threads),
      c_(BigComplex::from(formula.is_mandelbrot() ? goal.center : formula.c, goal.most_bits)),
      c_exponent_(abs(c_.rounded()).exponent()),
      big_(BigComplex::from(goal.is_critical ? DecimalComplex() : goal.center, goal.most_bits),
           threads),
      spread_(goal) {
  orbit_.phase = phase;
  add_point();
}

void GrowingHybridOrbit::extend(std::int64_t limit) {
  const Line* line = nullptr;
  const BigLine::FoldWatcher note_close_fold = [&](int k, const BigComplex& w) {
    const bool folds_x = line->operations[k].kind == Line::Operation::Kind::absx;
    const Wide part = (folds_x ? w.x : w.y).to_wide();
    const Wide other = (folds_x ? w.y : w.x).to_wide();
    if (part.exponent() <= (other * HybridOrbit::close_share).exponent()) {
      orbit_.close_folds.push_back({HybridOrbit::CloseFold::place_of(orbit_.last(), k), part});
    }
  };
  // Unless a formula keeps angles, doubles cannot follow its least spread, so it keeps all its
  // bits.
  const std::int64_t least_bits = formula_.hybrid->is_conformal() ? 64 : goal_.most_bits;
  while (falls_short_of(limit)) {
    const std::int64_t step = orbit_.phase + orbit_.last();
    line = &formula_.line(step);
    spread_.step(formula_, orbit_.points.back(), goal_.is_critical && orbit_.last() == 0, step);
    const std::int64_t size = std::max(abs(orbit_.points.back()).exponent() + 1, -goal_.most_bits);
    const std::int64_t top = std::max(size * line->degree, c_exponent_);
    const std::int64_t bits = std::clamp(top - spread_.now().exponent() + GrowingOrbit::spare_bits,
                                         least_bits, goal_.most_bits);
    // One bit short of whole limbs is where MPFR has its fastest routines.
    big_.set_precision(bits | (GMP_NUMB_BITS - 1));
    big_.step(*line, c_, note_close_fold);
    add_point();
  }
}

void GrowingHybridOrbit::add_point() {
  const Wide size = abs(orbit_.points.emplace_back(big_.z().rounded()));
  if (goal_.is_critical && orbit_.last() == 0) return;
  const double radius = formula_.escape_radius;
  const Wide spread = spread_.now();
  if (std::abs(size.at_scale() - radius) <= ReferenceOrbit::near_escape_width * radius) {
    const BigFloat exact_radius(radius, 128);
    orbit_.near_escapes.push_back(
        {orbit_.last(), (big_.z().squared_length() - exact_radius * exact_radius).to_wide()});
  } else if (size.at_scale() > radius) {
    orbit_.ending = ReferenceOrbit::Ending::escaped;
  } else if (size <= Wide(spread.mantissa(), spread.exponent() + goal_.radius)) {
    orbit_.ending = ReferenceOrbit::Ending::returned;
  }
}

HybridOrbit GrowingHybridOrbit::cut_at(std::int64_t limit) const {
  HybridOrbit cut = orbit_;
  if (cut.last() <= limit) return cut;
  cut.points.resize(limit + 1);
  std::erase_if(cut.near_escapes, [limit](const auto& point) { return point.index > limit; });
  std::erase_if(cut.close_folds, [limit](const auto& fold) {
    return fold.place >= HybridOrbit::CloseFold::place_of(limit, 0);
  });
  cut.ending = ReferenceOrbit::Ending::open;
  return cut;
}

void GrowingHybridOrbit::save_checkpoint(ByteWriter& writer) {
  const std::span points = std::span(orbit_.points).subspan(saved_points_);
  const std::span folds = std::span(orbit_.close_folds).subspan(saved_folds_);
  const HybridOrbit tail{orbit_.phase,
                         {points.begin(), points.end()},
                         {folds.begin(), folds.end()},
                         orbit_.near_escapes,
                         orbit_.ending};
  writer(std::uint64_t{saved_points_}, std::uint64_t{saved_folds_}, tail, spread_,
         big_.z().x.save(), big_.z().y.save());
  saved_points_ = orbit_.points.size();
  saved_folds_ = orbit_.close_folds.size();
}

void GrowingHybridOrbit::restore_checkpoint(ByteReader& reader) {
  std::uint64_t first_point = 0;
  std::uint64_t first_fold = 0;
  HybridOrbit tail;
  Spread spread = spread_;
  std::string x;
  std::string y;
  reader(first_point, first_fold, tail, spread, x, y);
  if (first_point > orbit_.points.size() ||
      first_point + tail.points.size() < orbit_.points.size()) {
    return;
  }
  orbit_.points.resize(first_point);
  orbit_.points.insert(orbit_.points.end(), tail.points.begin(), tail.points.end());
  orbit_.close_folds.resize(std::min(first_fold, orbit_.close_folds.size()));
  orbit_.close_folds.insert(orbit_.close_folds.end(), tail.close_folds.begin(),
                            tail.close_folds.end());
  orbit_.near_escapes = tail.near_escapes;
  orbit_.ending = tail.ending;
  spread_ = spread;
  big_ = BigLine({BigFloat::restore(x), BigFloat::restore(y)}, threads_);
  saved_points_ = orbit_.points.size();
  saved_folds_ = orbit_.close_folds.size();
}

}  // namespace fractalfarm
