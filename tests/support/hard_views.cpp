#include "support/hard_views.hpp"

#include <numbers>

#include "core/numbers/random.hpp"
#include "support/places.hpp"

namespace fractalfarm::test {
namespace {

using Complex = std::complex<double>;
constexpr double tau = 2 * std::numbers::pi;

class ViewMaker {
 public:
  explicit ViewMaker(Random random) : random_(random) {
    finder_.power = one_in(2) ? 2 : one_in(2) ? whole(3, 5) : whole(6, 32);
    finder_.conjugate = one_in(6);
    // Some places lie past 1e-308, where doubles run out of exponents.
    depth_ = one_in(12) ? between(900, 1300) : one_in(2) ? between(10, 60) : between(60, 300);
    finder_.bits = static_cast<std::int64_t>(depth_) + 400;
  }

  /// Nothing if Newton's method fails on the way.
  std::optional<Job> make() {
    const std::optional<Place> minibrot = choose_minibrot();
    const std::optional<Place> place = minibrot ? choose_feature(*minibrot) : std::nullopt;
    if (!place) return std::nullopt;

    Job job;
    if (one_in(3)) job.fractal = Julia();
    job.get<PowerKeys>().power = finder_.power;
    job.get<PowerKeys>().conjugate = finder_.conjugate;
    job.get<RadiusKeys>().escape_radius = one_in(8) ? 2 : 625;
    job.get<EscapeKeys>().iterations = std::min<std::int64_t>(2000 + 60 * place->period, 100'000);
    job.image.width = std::array{16, 48, 160, 640, 1920, 12000}.at(random_.below(6));
    job.image.height = job.image.width * 9 / 16;
    job.view.rotate = one_in(2) ? 0 : std::round(between(0, 360));
    job.view.stretch = one_in(10) ? std::round(between(2, 30)) : 1;
    if (job.has<Julia>()) {
      frame_julia(*place, job);
    } else {
      frame(place->c, place->size, job);
    }
    return job;
  }

 private:
  bool one_in(int count) { return random_.below(count) == 0; }
  int whole(int least, int most) {
    return least + static_cast<int>(random_.below(most - least + 1));
  }
  double between(double low, double high) { return low + (high - low) * random_.uniform(); }
  Complex direction() { return std::polar(1.0, between(0, tau)); }

  /// A Misiurewicz point of a minibrot has its preperiod and period in whole turns of it.
  std::optional<BigComplex> misiurewicz_of(const Place& minibrot) {
    const Complex guess = between(1, 1.3) * finder_.with_multiplier(direction());
    const int preperiod = whole(1, 6);
    const int period = whole(1, 3);
    const Place whole_set = finder_.whole_set();
    const auto model = finder_.misiurewicz_near(whole_set.at(guess), preperiod + 1, period);
    if (!model) return std::nullopt;
    const Point point = model->rounded().at_scale();
    return finder_.misiurewicz_near(minibrot.at({point.x, point.y}),
                                    preperiod * minibrot.period + 1, period * minibrot.period);
  }

  std::optional<Place> choose_minibrot() {
    const Place whole_set = finder_.whole_set();
    if (one_in(4)) return whole_set;
    const bool is_on_needle = finder_.power == 2 && one_in(3);
    const auto start = is_on_needle ? whole_set.at(-2) : misiurewicz_of(whole_set);
    if (!start) return std::nullopt;
    // A minibrot at a distance d from a Misiurewicz point has a size of about d^(p / (p - 1)).
    return finder_.minibrot_within(*start,
                                   Wide::exp2(-depth_ * (finder_.power - 1) / finder_.power));
  }

  /// A point beside the main component where orbits creep for about `turns` turns: in its cusp if
  /// the bulb's period is 1, or else in the valley beside that bulb.
  Complex in_valley(int bulb_period, double turns) {
    const double angle = tau / bulb_period * (bulb_period > 1 ? 1 : 0) + tau / turns / bulb_period;
    return finder_.with_multiplier(std::polar(1 + between(2, 12) / (turns * turns), angle));
  }

  /// Follows the bulbs of doubling periods along the real axis.
  std::optional<Place> down_the_cascade(const Place& minibrot) {
    constexpr double feigenbaum_point = -1.401155189092050600;
    constexpr double feigenbaum_ratio = 4.669201609102990;
    const int doublings = whole(4, 11);
    const double size = std::pow(feigenbaum_ratio, -doublings);
    // The cascade's last period-3 window before this depth is a minibrot among its filaments.
    auto window = finder_.minibrot_near(minibrot.at({feigenbaum_point - size, 0.03 * size}));
    if (window) return window;
    return Place{minibrot.at(feigenbaum_point), minibrot.size * size, minibrot.period << doublings};
  }

  std::optional<Place> choose_feature(const Place& minibrot) {
    const double most_turns =
        0.45 * PlaceFinder::longest_orbit / static_cast<double>(minibrot.period);
    const double turns = std::exp(between(std::log(4), std::log(std::max(most_turns, 5.0))));
    const auto slower = static_cast<std::int64_t>(turns) * minibrot.period;
    const int bulb_period = one_in(2) ? 1 : whole(2, 5);
    switch (random_.below(7)) {
      case 0:  // the whole minibrot, or its surroundings
        return Place{minibrot.at(0.3 * direction()), minibrot.size * std::exp2(between(0, 12)),
                     minibrot.period};
      case 1:  // a cusp, or the root of a bulb
        return Place{minibrot.at(finder_.with_multiplier(std::polar(1.0, tau / bulb_period))),
                     minibrot.size / std::pow(turns, bulb_period == 1 ? 2 : 1), slower / 4};
      case 2:
        if (const auto point = misiurewicz_of(minibrot)) {
          return Place{*point, minibrot.size * std::exp2(-between(2, 70)), 2 * minibrot.period};
        }
        return std::nullopt;
      case 3:
        return near(finder_.minibrot_near(minibrot.at(std::exp2(between(0, 10)) * direction())));
      case 4:
        if (finder_.power == 2 && minibrot.period < 20) return near(down_the_cascade(minibrot));
        [[fallthrough]];
      default:  // a minibrot deep in a valley, whose orbits pass through the valley again and again
        return near(finder_.minibrot_near(minibrot.at(in_valley(bulb_period, turns))));
    }
  }

  /// A view from somewhat inside the minibrot's edge to far around it.
  std::optional<Place> near(const std::optional<Place>& minibrot) {
    if (!minibrot) return std::nullopt;
    return Place{minibrot->at(finder_.with_multiplier(direction())),
                 minibrot->size * std::exp2(between(-6, 14)), minibrot->period};
  }

  void frame(const BigComplex& center, Wide size, Job& job) const {
    job.view.center = to_decimals(center);
    job.view.zoom = to_decimal(1 / size, 3);
  }

  /// Around c the Julia set looks like the Mandelbrot set there. One step earlier that is around 0.
  void frame_julia(const Place& place, Job& job) {
    job.get<Julia>().c = to_decimals(place.c);
    const Wide size_at_zero = Wide::exp2(place.size.log2() / finder_.power);
    const BigComplex zero = finder_.whole_set().c;
    switch (random_.below(4)) {
      case 0:
        return frame(place.c, place.size, job);
      case 1:
        return frame(zero, size_at_zero * std::exp2(between(-2, 3)), job);
      case 2:
        return frame(zero, std::exp2(-between(0, 8)), job);
      default:
        return frame(finder_.preimage_of_zero(place.c), size_at_zero * std::exp2(between(-4, 6)),
                     job);
    }
  }

  [[nodiscard]] DecimalComplex to_decimals(const BigComplex& z) const {
    const auto text = [this](const BigFloat& x) {
      return x.to_wide().exponent() < -finder_.bits ? Decimal()
                                                    : x.to_decimal(finder_.bits * 3 / 10);
    };
    return {text(z.x), text(z.y)};
  }

  Random random_;
  PlaceFinder finder_;
  double depth_ = 0;  ///< of the first minibrot, in bits
};

}  // namespace

Job hard_view(std::uint64_t seed) {
  for (std::uint64_t attempt = 0;; ++attempt) {
    if (const std::optional<Job> job = ViewMaker(Random(seed, attempt)).make()) return *job;
  }
}

}  // namespace fractalfarm::test
