#include <cmath>
#include <complex>
#include <numbers>

#include "core/buffer.hpp"
#include "core/numbers/random.hpp"
#include "flame/blend.hpp"
#include "flame/catalog.hpp"
#include "flame/cells.hpp"
#include "flame/point_queues.hpp"
#include "flame/queue_choice.hpp"
#include "support/catch.hpp"

namespace fractalfarm::test {
namespace {

struct FloatPoints {
  static constexpr std::size_t count = 4096;
  Buffer<float> x = Buffer<float>(count, 0);
  Buffer<float> y = x;

  bool operator==(const FloatPoints&) const = default;
};

/// Their sizes are spread evenly over the powers of ten from `low` to `high`.
FloatPoints points_between(double low, double high) {
  Random random(3);
  FloatPoints points;
  for (Buffer<float>* axis : {&points.x, &points.y}) {
    for (float& value : *axis) {
      value = static_cast<float>((random.below(2) == 0 ? -low : low) *
                                 std::pow(high / low, random.uniform()));
    }
  }
  return points;
}

FloatPoints apply_variation(Isa isa, std::size_t variation, const FloatPoints& in) {
  constexpr std::array<float, 8> parameters{1.3F, 2.1F, 0.7F, -0.4F, 1.9F, 0.2F, 0.6F, -1.1F};
  FloatPoints out;
  flame::variation_kernel(
      isa, variation)({in.x.data(), in.y.data(), out.x.data(), out.y.data(), FloatPoints::count, 1,
                       parameters.data(), parameters.data(), 0x123456789});
  for (Buffer<float>* axis : {&out.x, &out.y}) {
    std::ranges::replace_if(
        *axis, [](float value) { return std::isnan(value); }, HUGE_VALF);
  }
  return out;
}

/// The largest ratio of an error to its bound.
template <class Measure>
double worst_error(const char* variation, const FloatPoints& in, Measure measure) {
  const FloatPoints out =
      apply_variation(choose_isa("auto"), flame::variation_number(variation), in);
  double worst = 0;
  for (std::size_t i = 0; i < FloatPoints::count; ++i) {
    worst = std::max(worst, measure(std::complex<double>(in.x[i], in.y[i]),
                                    std::complex<double>(out.x[i], out.y[i])));
  }
  return worst;
}

}  // namespace

TEST_CASE("the vector sine, angle, logarithm and exponential keep their stated errors") {
  CHECK(worst_error("sinusoidal", points_between(1e-6, 1e6), [](auto z, auto got) {
          return std::abs(got.real() - std::sin(z.real())) / (3e-7 + 6e-8 * std::abs(z.real()));
        }) <= 1);
  CHECK(worst_error("log", points_between(1e-9, 1e9), [](auto z, auto got) {
          const std::complex<double> want = std::log(z);
          return std::max(
              std::abs(got.imag() - want.imag()) / 6e-7,
              std::abs(got.real() - want.real()) / (2e-7 * (1 + std::abs(want.real()))));
        }) <= 1);
  CHECK(worst_error("exp", points_between(1e-3, 50), [](auto z, auto got) {
          return std::abs(got / std::exp(z) - 1.0) / (6e-7 + 1.2e-7 * std::abs(z));
        }) <= 1);
}

TEST_CASE("every variation gives the same bits on every target") {
  REQUIRE(flame::compiled_variations().size() == flame::flam3_variation_count);
  const FloatPoints in = points_between(1e-12, 1e10);
  for (std::size_t variation = 0; variation < flame::flam3_variation_count; ++variation) {
    CAPTURE(flame::variations()[variation].name);
    const FloatPoints expected = apply_variation(Isa::portable, variation, in);
    // Targets also agree if they all give nothing.
    CHECK(std::ranges::count_if(expected.x, [](float x) { return std::isfinite(x); }) > 1000);
    for (const Isa isa : supported_isas()) CHECK((apply_variation(isa, variation, in) == expected));
  }
}

TEST_CASE("cells add up past 32 bits") {
  flame::Cells one(40, 2);
  one.data()[3] = flame::Cell{1, 2, 3, 4};
  one.data()[70] = flame::Cell{7, 0, 1U << 29, 1U << 30};
  flame::Cells sum(40, 2);
  for (int k = 0; k < 16; ++k) sum.add_encoded(one.encode(0, 2));
  flame::Cells second_row(40, 1);
  second_row.add_encoded(sum.encode(1, 1));
  std::array<Rgba, 40> row{};
  second_row.read_row(0, row.data());
  CHECK(row[30][0] == 112);
  CHECK(row[30][2] == 0x1p33);
  CHECK(row[30][3] == 0x1p34);
  sum.read_row(0, row.data());
  CHECK(row[3][1] == 32);
}

TEST_CASE("points that are queued by region add up as if they came one by one") {
  constexpr std::size_t width = 50'000;
  const std::vector<flame::Cell> colors{flame::Cell{}, flame::Cell{1, 2, 3, 4},
                                        flame::Cell{4000, 0, 0, 4080}};
  flame::Cells cells(width, 1);
  flame::PointQueues queues(cells, colors);
  std::vector<double> weights(width + flame::Cells::spare);
  Random random(5);
  for (int step = 0; step < 3000; ++step) {
    std::array<std::int32_t, 1024> places{};
    std::array<std::int32_t, 1024> shades{};
    for (std::size_t k = 0; k < places.size(); ++k) {
      // One cell gets more than 32 bits hold.
      places[k] = static_cast<std::int32_t>(k % 2 == 0 ? 20'000 : random.below(weights.size()));
      shades[k] = static_cast<std::int32_t>(k % 2 == 0 ? 2 : random.below(3));
      weights[places[k]] += colors[shades[k]][3];
    }
    queues.add(places.data(), shades.data(), places.size());
  }
  queues.finish();
  std::vector<Rgba> sums(width);
  cells.read_row(0, sums.data());
  for (std::size_t x = 0; x < width; ++x) {
    REQUIRE_THAT(sums[x][3], near(weights[x], 1e-6 * weights[x]));
  }
}

TEST_CASE("games mostly go the faster way, also after that has changed") {
  flame::QueueChoice choice;
  for (const bool are_queues_faster : {true, false, true}) {
    int faster = 0;
    for (int game = 0; game < 200; ++game) {
      const bool is_faster = choice.next_may_queue() == are_queues_faster;
      choice.record(is_faster == are_queues_faster, is_faster ? 1.0 : 1.3);
      faster += is_faster ? 1 : 0;
    }
    CHECK(faster > 170);
  }
}

TEST_CASE("maps blend by angle and by the logarithm of length, and hues the short way") {
  flame::Genome from{{1, flame::Transform()}, std::nullopt};
  flame::Genome to = from;
  to.transforms[0].map = {0, -4, 4, 0, 1, 3};
  const double side = std::numbers::sqrt2;
  const flame::Map expected{side, -side, side, side, 0.5, 1.5};
  for (std::size_t k = 0; k < expected.size(); ++k) {
    CHECK(std::abs(flame::blend(from, to, 0.5).transforms[0].map[k] - expected[k]) < 1e-12);
  }
  const flame::Rgb between = flame::blend(flame::Rgb{255, 0, 0}, flame::Rgb{0, 0, 255}, 0.5);
  CHECK(std::abs(between[0] - 255) + between[1] + std::abs(between[2] - 255) < 1e-9);
}

}  // namespace fractalfarm::test
