#include "study/nucleus.hpp"

#include <variant>

#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "escape/formula/error_bounds.hpp"
#include "escape/long/big_line.hpp"

namespace fractalfarm {
namespace {

constexpr int most_newton_steps = 64;
/// So many periods are tried within the radius, and then as many from farther away.
constexpr int most_candidates = 3;

/// The orbit of 0, with J = dz/dc in long numbers and L = dz/dz_1 in doubles.
class CriticalOrbit {
 public:
  CriticalOrbit(const NucleusSearch& search, BigComplex c, std::int64_t slope_bits)
      : formula_(search.formula),
        c_(std::move(c)),
        big_(BigComplex::from(Point(), c_.x.bits()), search.threads,
             std::vector(is_holomorphic() ? 1 : 2, BigComplex::from(Point(), slope_bits))) {}

  [[nodiscard]] std::int64_t steps() const { return steps_; }
  [[nodiscard]] double radius() const { return abs(z_).at_scale(); }
  [[nodiscard]] bool ends_round() const { return steps_ % formula_.phases() == 0; }

  void step() {
    const Line& line = formula_.lines[steps_ % formula_.phases()];
    if (steps_++ > 0) {
      const WideMatrix slope = line.jacobian(z_);
      by_first_ = slope * by_first_;
      area_ = area_ * Wide(std::abs(slope.mantissa().determinant()), 2 * slope.exponent());
    }
    big_.step(line, c_);
    std::vector<BigComplex>& by_c = big_.tangents();
    mpfr_add_ui(by_c[0].x.get(), by_c[0].x.get(), 1, MPFR_RNDN);
    if (by_c.size() > 1) mpfr_add_ui(by_c[1].y.get(), by_c[1].y.get(), 1, MPFR_RNDN);
    z_ = big_.z().rounded();
  }

  /// J^-1 z, which Newton's method takes away from c.
  [[nodiscard]] BigComplex correction() {
    const auto [by_x, by_y] = columns();
    const BigComplex& z = big_.z();
    const BigFloat determinant = by_x.x * by_y.y - by_y.x * by_x.y;
    if (mpfr_cmp_si(determinant.get(), 0) == 0) return BigComplex::from(Point{1e9, 0}, 64);
    return {(by_y.y * z.x - by_y.x * z.y) / determinant,
            (by_x.x * z.y - by_x.y * z.x) / determinant};
  }

  /// The same in doubles; nothing where J is singular.
  [[nodiscard]] std::optional<WideComplex> rough_correction() {
    const WideMatrix j = jacobian();
    if (j.mantissa().determinant() == 0) return std::nullopt;
    return WideMatrix(j.mantissa().inverse(), -j.exponent()) * z_;
  }

  /// As if the orbit were a period. With B = L^-1 J, lambda^2 = |det L| and beta^2 = |det B|, the
  /// size is 1 / (beta lambda^(d / (d - 1))) for the degree d of the first line, and the skew is
  /// beta B^-1.
  [[nodiscard]] std::optional<Nucleus> measure() {
    const WideMatrix j = jacobian();
    const Wide j_area(std::abs(j.mantissa().determinant()), 2 * j.exponent());
    if (j_area.is_zero() || area_.is_zero()) return std::nullopt;
    const double degree = formula_.lines[0].degree;
    const double log_size = -(j_area / area_).log2() / 2 - area_.log2() / 2 * degree / (degree - 1);
    const Matrix skew = j.mantissa().inverse() * by_first_.mantissa();
    const double scale = std::sqrt(std::abs(skew.determinant()));
    return Nucleus{c_, steps_, Wide::exp2(log_size), scale > 0 ? (1 / scale) * skew : Matrix()};
  }

 private:
  [[nodiscard]] bool is_holomorphic() const {
    const std::optional<PowerMap> plain = formula_.as_power_map();
    return plain && !plain->conjugate;
  }

  std::pair<BigComplex, BigComplex> columns() {
    const std::vector<BigComplex>& by_c = big_.tangents();
    return {by_c[0], by_c.size() > 1 ? by_c[1] : BigComplex{BigFloat() - by_c[0].y, by_c[0].x}};
  }

  WideMatrix jacobian() {
    const std::vector<BigComplex>& by_c = big_.tangents();
    const WideComplex by_x = by_c[0].rounded();
    const WideComplex by_y = by_c.size() > 1 ? by_c[1].rounded() : WideComplex(Point{0, 1}) * by_x;
    const std::int64_t scale = std::max(abs(by_x).exponent(), abs(by_y).exponent());
    const Point x = by_x.at_scale(scale);
    const Point y = by_y.at_scale(scale);
    return WideMatrix({x.x, y.x, x.y, y.y}, scale);
  }

  const Hybrid& formula_;
  BigComplex c_;
  BigLine big_;
  WideComplex z_;
  WideMatrix by_first_{Matrix()};
  Wide area_ = 1;  ///< |det L|, which L itself may be too skewed to show
  std::int64_t steps_ = 0;
};

/// A step at which the orbit comes nearer to 0 than before, measured by how far c would have to
/// move.
struct Candidate {
  std::int64_t period;
  double pixels;
};

class NucleusFinder {
 public:
  explicit NucleusFinder(const NucleusSearch& search)
      : search_(search),
        view_bits_(std::max<std::int64_t>(-finest_spacing(search.view).exponent(), 0) + 96),
        start_(BigComplex::from(search.view.center, view_bits_)),
        orbit_(search, start_, 128) {}

  Nucleus find(double radius, double farthest) {
    std::string fault;
    std::int64_t tried = 0;
    for (int count = 0; count < 2 * most_candidates; ++count) {
      std::optional<Candidate> candidate =
          count < most_candidates ? next_within(radius) : std::nullopt;
      const auto far = std::ranges::find_if(
          passed_, [&](const Candidate& one) { return one.pixels <= farthest; });
      if (!candidate && far != passed_.end()) {
        candidate = *far;
        passed_.erase(far);
      }
      if (!candidate) break;
      auto result = refine(candidate->period,
                           std::min(4 * std::max(candidate->pixels, radius), 1.5 * farthest));
      if (auto* nucleus = std::get_if<Nucleus>(&result)) return std::move(*nucleus);
      if (tried != 0) continue;
      tried = candidate->period;
      fault = std::get<std::string>(result);
    }
    if (tried != 0) {
      fail("Newton's method failed for the period {}: {}; try another pixel, or zoom in first",
           tried, fault);
    }
    fail("there is no minibrot near that pixel: its orbit {} without coming near to 0",
         has_escaped() ? "escapes after " + plural(orbit_.steps(), "step")
                       : fmt::format("reaches fractal.iterations = {}", search_.limit));
  }

 private:
  [[nodiscard]] bool has_escaped() const { return orbit_.radius() > search_.escape_radius; }

  [[nodiscard]] double in_pixels(const WideComplex& step) const {
    return (abs(WideMatrix(search_.view.orientation.inverse()) * step) / search_.view.spacing)
        .at_scale();
  }

  void report(const std::string& what, std::int64_t done, std::int64_t total) const {
    if (done % 256 == 0) search_.progress(what, done, total);
  }

  std::optional<Candidate> next_within(double radius) {
    const std::string what = "seeking the period";
    while (orbit_.steps() < search_.limit && !has_escaped()) {
      orbit_.step();
      report(what, orbit_.steps(), search_.limit);
      // An orbit that is already on its way out only seems to come close.
      if (!orbit_.ends_round() || orbit_.radius() > 4) continue;
      const std::optional<WideComplex> step = orbit_.rough_correction();
      const Candidate candidate{orbit_.steps(), step ? in_pixels(*step) : HUGE_VAL};
      if (candidate.pixels <= radius) return candidate;
      if (passed_.empty() || candidate.pixels < passed_.back().pixels) passed_.push_back(candidate);
    }
    return std::nullopt;
  }

  /// Runs a period. It stops sooner if the orbit escapes, or if c lies in a minibrot of a divisor.
  [[nodiscard]] CriticalOrbit run_period(const BigComplex& c, std::int64_t period,
                                         int newton_step) const {
    const std::string what = fmt::format("period {}, Newton step {}", period, newton_step);
    // The slope needs only as many bits as one step can gain.
    CriticalOrbit orbit(search_, c, std::max(c.x.bits() - view_bits_, c.x.bits() / 8) / 2 + 128);
    while (orbit.steps() < period && orbit.radius() < 1e6) {
      orbit.step();
      report(what, orbit.steps(), period);
      if (!orbit.ends_round() || period % orbit.steps() != 0) continue;
      const std::optional<Nucleus> smaller = orbit.measure();
      if (smaller && abs(orbit.correction().rounded()) < smaller->size / 64) break;
    }
    return orbit;
  }

  /// Gives the nucleus, or why there is none within so many pixels.
  [[nodiscard]] std::variant<Nucleus, std::string> refine(std::int64_t period,
                                                          double pixels) const {
    BigComplex c = start_;
    for (int step = 1; step <= most_newton_steps; ++step) {
      CriticalOrbit orbit = run_period(c, period, step);
      if (orbit.radius() >= 1e6) return "the orbit escapes";
      period = orbit.steps();
      std::optional<Nucleus> nucleus = orbit.measure();
      if (!nucleus) return "the derivative vanishes";
      const BigComplex correction = orbit.correction();
      const Wide moved = abs(correction.rounded());
      const Wide finest = nucleus->size / nucleus->skew.norm();
      const bool has_bits = c.x.bits() >= 96 - finest.exponent();
      // The next step may square this one's error, but there is no use in going far below the size.
      const std::int64_t bits =
          std::max(c.x.bits(),
                   160 - std::max(finest.exponent(), 4 * std::max(moved.exponent(), -c.x.bits())));
      for (BigFloat* part : {&c.x, &c.y}) mpfr_prec_round(part->get(), bits, MPFR_RNDN);
      c = c - correction;
      if (in_pixels((c - start_).rounded()) > pixels) return "it leads too far from the pixel";
      if (has_bits && moved < finest * 0x1p-32) {
        return Nucleus{c, period, nucleus->size, nucleus->skew};
      }
    }
    return fmt::format("it does not settle in {} steps", most_newton_steps);
  }

  const NucleusSearch& search_;
  std::int64_t view_bits_;
  BigComplex start_;
  CriticalOrbit orbit_;
  std::vector<Candidate> passed_;  ///< outside the radius, each nearer than the one before
};

}  // namespace

Nucleus NucleusSearch::find(double radius, double farthest) const {
  return NucleusFinder(*this).find(radius, farthest);
}

}  // namespace fractalfarm
