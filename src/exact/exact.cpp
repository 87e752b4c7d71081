#include "exact/exact.hpp"

#include <array>
#include <bit>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "exact/exact_measures.hpp"
#include "exact/exact_script.hpp"
#include "job/timeline.hpp"

namespace fractalfarm {
namespace {

constexpr std::int64_t spare_bits = 128;

/// A point and the formula that moves it.
class ExactOrbit {
 public:
  /// `x` and `y` are the pixel's point in the plane.
  ExactOrbit(const Formula& formula, const BigFloat& x, const BigFloat& y)
      : formula_(formula), x_(x), y_(y), cx_(x), cy_(y), u_(x), v_(x), s_(x), t_(x) {
    if (formula.is_mandelbrot()) {
      x_ = y_ = BigFloat(x.bits());
    } else {
      cx_ = BigFloat(formula.c.re, x.bits());
      cy_ = BigFloat(formula.c.im, x.bits());
    }
  }

  [[nodiscard]] const BigFloat& x() const { return x_; }
  [[nodiscard]] const BigFloat& y() const { return y_; }
  [[nodiscard]] BigComplex c() const { return {cx_, cy_}; }

  void step() {
    std::visit([this](const auto& map) { take(map); }, formula_.map());
  }

 private:
  void take(const PowerMap& map) {
    // u + iv becomes z^power, by squaring and multiplying.
    mpfr_set(u_.get(), x_.get(), MPFR_RNDN);
    mpfr_set(v_.get(), y_.get(), MPFR_RNDN);
    const auto power = static_cast<unsigned>(map.power);
    for (unsigned bit = std::bit_floor(power) >> 1; bit != 0; bit >>= 1) {
      mpfr_sqr(s_.get(), u_.get(), MPFR_RNDN);
      mpfr_sqr(t_.get(), v_.get(), MPFR_RNDN);
      mpfr_mul(v_.get(), u_.get(), v_.get(), MPFR_RNDN);
      mpfr_mul_2ui(v_.get(), v_.get(), 1, MPFR_RNDN);
      mpfr_sub(u_.get(), s_.get(), t_.get(), MPFR_RNDN);
      if ((power & bit) == 0) continue;
      mpfr_fmms(s_.get(), u_.get(), x_.get(), v_.get(), y_.get(), MPFR_RNDN);
      mpfr_fmma(v_.get(), u_.get(), y_.get(), v_.get(), x_.get(), MPFR_RNDN);
      mpfr_swap(u_.get(), s_.get());
    }
    mpfr_add(x_.get(), cx_.get(), u_.get(), MPFR_RNDN);
    (map.conjugate ? mpfr_sub : mpfr_add)(y_.get(), cy_.get(), v_.get(), MPFR_RNDN);
  }

  /// u + iv is the stored number.
  void take(const Hybrid& hybrid) {
    using Kind = Line::Operation::Kind;
    u_ = x_;
    v_ = y_;
    for (const auto& [kind, turn] : hybrid.line(steps_++).operations) {
      if (kind == Kind::absx) mpfr_abs(x_.get(), x_.get(), MPFR_RNDN);
      if (kind == Kind::absy) mpfr_abs(y_.get(), y_.get(), MPFR_RNDN);
      if (kind == Kind::negx) mpfr_neg(x_.get(), x_.get(), MPFR_RNDN);
      if (kind == Kind::negy) mpfr_neg(y_.get(), y_.get(), MPFR_RNDN);
      if (kind == Kind::sqr) multiply_by(x_, y_);
      if (kind == Kind::mul) multiply_by(u_, v_);
      if (kind == Kind::rot) multiply_by(BigFloat(turn.x, 64), BigFloat(turn.y, 64));
      if (kind == Kind::store) std::tie(u_, v_) = std::tie(x_, y_);
    }
    mpfr_add(x_.get(), x_.get(), cx_.get(), MPFR_RNDN);
    mpfr_add(y_.get(), y_.get(), cy_.get(), MPFR_RNDN);
  }

  void multiply_by(const BigFloat& a, const BigFloat& b) {
    mpfr_fmms(s_.get(), x_.get(), a.get(), y_.get(), b.get(), MPFR_RNDN);
    mpfr_fmma(t_.get(), x_.get(), b.get(), y_.get(), a.get(), MPFR_RNDN);
    mpfr_swap(x_.get(), s_.get());
    mpfr_swap(y_.get(), t_.get());
  }

  void take(const ShallowMap& map) {
    BigComplex next = map.kind->exact_step({x_, y_}, {cx_, cy_}, map.parameters);
    x_ = std::move(next.x);
    y_ = std::move(next.y);
  }

  void take(const ScriptMap& /*map*/) {}  // see iterate_script()

  const Formula& formula_;
  BigFloat x_, y_, cx_, cy_;
  BigFloat u_, v_, s_, t_;
  std::int64_t steps_ = 0;
};

/// A pass near 0 raises the distance between a Julia set's pixels to the formula's power.
std::int64_t bits_for(const Job& still) {
  const Wide pixels_across_plane = still.view.zoom.value().to_wide() * still.image.height;
  const std::int64_t depth = std::max<std::int64_t>(pixels_across_plane.exponent(), 0) + 10 +
                             2 * std::abs(std::ilogb(still.view.stretch));
  const Formula formula = formula_of(still);
  if (formula.script_map() != nullptr) return 2 * depth + 2 * spare_bits;
  // The triangle's term takes c off a point, which leaves only the power of a small one.
  const bool is_raised = still.has<Julia>() || still.color.channels().triangle;
  return (is_raised ? formula.degree() : 1) * depth + spare_bits;
}

/// By the rule of docs/formulas.md, from the variables before and after the step whose test failed.
double script_fraction(const ScriptMap& map, const ExactScript& before, const ExactScript& after) {
  const std::vector<script::Comparison> parts = script::comparisons_in(map.condition());
  const auto failed = std::find_if(parts.begin(), parts.end() - 1, [&](const auto& part) {
    return !ExactScript(after).holds(*part.whole);
  });
  if (failed->low == nullptr) return 0;
  std::vector<double> sides;
  for (const ExactScript* state : {&before, &after}) {
    for (const script::Term* side : {failed->low, failed->high}) {
      sides.push_back(mpfr_get_d(ExactScript(*state).run(*side).x.get(), MPFR_RNDN));
    }
  }
  const bool has_negative = std::ranges::any_of(sides, [](double side) { return side < 0; });
  for (double& side : sides) {
    if (std::isnan(side)) side = HUGE_VAL;
    side = std::asinh(has_negative ? std::clamp(side, -1e150, 1e150)
                                   : std::log(std::clamp(side, 1e-300, 1e300)));
  }
  const double was = sides[0] - sides[1];
  const double is = sides[2] - sides[3];
  return was < is ? std::clamp(was / (was - is), 0.0, 1.0) : 0;
}

ExactEscape iterate_script(const Job& still, const Formula& formula, const BigComplex& pixel,
                           Point position, const std::stop_token& stop) {
  const ScriptMap& map = *formula.script_map();
  const std::int64_t bits = pixel.x.bits();
  ExactScript now(*map.script, bits);
  now.give("pixel", pixel);
  now.give("screen", BigComplex::from(Point{std::floor(position.x), std::floor(position.y)}, bits));
  now.give("size",
           BigComplex::from(Point{1.0 * still.image.width, 1.0 * still.image.height}, bits));
  now.give("limit", BigComplex::from(Point{static_cast<double>(formula.limit), 0}, bits));
  for (const auto& [name, value] : map.parameters) now.give(name, BigComplex::from(value, bits));
  now.run(map.script->sections[0]);
  ExactMeasures measures(still.color.channels(), formula.measures);
  const auto value_of = [&](const char* name) -> const BigComplex& {
    return now.find(name) != nullptr ? *now.find(name) : pixel;
  };
  measures.add(value_of("z"), value_of("c"));
  if (map.tests_start && !ExactScript(now).holds(map.condition())) {
    return {{0, 0, measures.values(0)}};
  }
  ExactScript saved = now;
  for (std::int64_t count = 1; count <= formula.limit; ++count) {
    const ExactScript before = now;
    const bool goes_on = now.holds(map.step());
    if (measures.are_wanted()) measures.add(value_of("z"), value_of("c"));
    if (!goes_on) {
      const double fraction = script_fraction(map, before, now);
      const Point z = value_of("z").rounded().mantissa();
      return {{count, fraction, measures.values(fraction)},
              std::fmod(std::atan2(z.y, z.x) / (2 * std::numbers::pi) + 1, 1.0)};
    }
    if (now.is_as(saved)) break;
    if (std::has_single_bit(static_cast<std::uint64_t>(count))) saved = now;
    throw_if_stopped(stop);
  }
  return {{}, 0, value_of("z")};
}

}  // namespace

ExactFrame::ExactFrame(const Job& job, std::int64_t frame, std::stop_token stop)
    : still_(frame_job(job, frame)),
      is_exponential_map_(job.sequence.exponential_map),
      stop_(std::move(stop)) {}

/// In pixels, right and up from the centre, before the view is turned.
Point ExactFrame::offset_of(Point position) const {
  const double width = still_.image.width;
  const double height = still_.image.height;
  if (!is_exponential_map_) return {position.x - width / 2, height / 2 - position.y};
  const double radius = std::hypot(width, height) / 2 * std::exp2(position.y / height - 1);
  const double angle = 2 * std::numbers::pi * position.x / width;
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

ExactEscape ExactFrame::iterate(Point position) const {
  const std::int64_t bits = bits_for(still_);
  const Point offset = orientation_of(still_.view) * offset_of(position);
  const BigFloat spacing = BigFloat(Wide(4), bits) / (BigFloat(still_.view.zoom.value(), bits) *
                                                      BigFloat(Wide(still_.image.height), bits));
  const DecimalComplex& center = still_.view.center.value();
  const Formula formula = formula_of(still_);
  const BigComplex pixel{BigFloat(center.re, bits) + spacing * BigFloat(offset.x, bits),
                         BigFloat(center.im, bits) + spacing * BigFloat(offset.y, bits)};
  if (formula.script_map() != nullptr) {
    return iterate_script(still_, formula, pixel, position, stop_);
  }
  ExactOrbit orbit(formula, pixel.x, pixel.y);
  ExactMeasures measures(still_.color.channels(), formula.measures);

  const double radius = formula.escape_radius;
  const BigFloat bound = BigFloat(radius, bits) * BigFloat(radius, bits);
  const auto equal = [](const BigFloat& a, const BigFloat& b) {
    return mpfr_equal_p(a.get(), b.get()) != 0;
  };
  std::array<BigFloat, 2> saved;
  for (std::int64_t count = 0; count <= formula.limit; ++count, orbit.step()) {
    if (measures.are_wanted()) measures.add({orbit.x(), orbit.y()}, orbit.c());
    const Point z{orbit.x().to_wide().at_scale(), orbit.y().to_wide().at_scale()};
    if (length(z) > 0.99 * radius &&
        (orbit.x() * orbit.x() + orbit.y() * orbit.y() - bound).to_wide() > 0) {
      const double log_ratio = std::log(std::hypot(z.x, z.y)) / std::log(radius);
      const double turns = std::atan2(z.y, z.x) / (2 * std::numbers::pi);
      const int degree = formula.degree_at(count + formula.phases() - 1);
      const double fraction = 1 - std::log(log_ratio) / std::log(degree);
      return {{count, fraction, measures.values(fraction)}, turns - std::floor(turns)};
    }
    // An orbit that repeats in every bit would go on repeating up to the limit.
    const std::int64_t rounds = count % formula.phases() == 0 ? count / formula.phases() : 0;
    if (rounds > 1 && equal(orbit.x(), saved[0]) && equal(orbit.y(), saved[1])) break;
    if (std::has_single_bit(static_cast<std::uint64_t>(rounds))) saved = {orbit.x(), orbit.y()};
    throw_if_stopped(stop_);
  }
  return {{}, 0, {orbit.x(), orbit.y()}};
}

bool ExactFrame::is_stable(Point position, std::int64_t count) const {
  return std::ranges::all_of(
      std::array{Point{1, 0}, Point{-1, 0}, Point{0, 1}, Point{0, -1}},
      [&](Point side) { return iterate(position + 0.001 * side).count == count; });
}

bool ExactFrame::is_stable(Point position, const PixelValue& value) const {
  return std::ranges::all_of(
      std::array{Point{1, 0}, Point{-1, 0}, Point{0, 1}, Point{0, -1}},
      [&](Point side) { return agree(iterate(position + 0.001 * side), value); });
}

bool agree(const PixelValue& a, const PixelValue& b) {
  if (a.count < 0 || b.count < 0) return a.count < 0 && b.count < 0;
  // A channel is a float, and a trap's distance may be far above 1.
  const auto is_near = [](double x, double y) {
    return std::abs(x - y) <= 0.005 + 1e-6 * std::abs(x);
  };
  return a.count == b.count && std::abs(a.fraction - b.fraction) <= 0.02 &&
         std::ranges::equal(a.measures, b.measures, is_near);
}

}  // namespace fractalfarm
