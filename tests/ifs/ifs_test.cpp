#include "core/error.hpp"
#include "ifs/chaos.hpp"
#include "ifs/words.hpp"
#include "job/text/reader.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

MapList maps(const std::string& rows) {
  return job_with("type = 'ifs'\nmaps = " + rows).get<IfsKeys>().maps;
}

/// The histogram of a game on the unit square.
Bytes play(const Attractor& attractor, Isa isa, std::uint64_t points, Histogram& histogram) {
  BinColors colors{};
  for (std::size_t k = 0; k < colors.size(); ++k) colors[k] = {{k, 0, 0, 1}};
  const auto side = static_cast<double>(histogram.width());
  const std::vector<WordRun> runs{{{{{side, 0, 0}, {0, side, side / 9}, {}, {}}}, points}};
  play_chaos_game(isa, {&attractor, &colors, runs, histogram.width(), Random(7), {}}, histogram);
  return histogram.drain_encoded();
}

/// `count` maps that each take the unit square to one of as many upright strips.
MapList strips(int count) {
  MapList list;
  for (int k = 0; k < count; ++k) {
    list.maps.push_back({{1.0 / count, 0, 0}, {0, 0.5, 0}, {}, {1.0 * k / count, k % 2 * 0.5, 0}});
    list.weights.push_back(k + 1);
  }
  return list;
}

}  // namespace

TEST_CASE("without probabilities the determinants decide, and a flat map gets 0.008") {
  const std::vector<WeightedMap> weighted =
      weigh_maps(maps("[[0, 0, 0, 0.2, 0, 0], [0.5, 0, 0, 0.6, 0, 0], [0.5, 0, 0, -0.2, 0, 0]]"));
  CHECK_THAT(weighted[0].probability, near(0.008, 1e-15));
  CHECK_THAT(weighted[1].probability, near(0.992 * 0.75, 1e-15));
  CHECK(weigh_maps(maps("[[0, 0, 0, 0.2, 0, 0], [0.5, 0, 0, 0, 0, 0]]"))[0].probability == 0.5);
}

TEST_CASE("a system that diverges is refused, and one that contracts on average has no bounds") {
  CHECK_THROWS_WITH(Attractor(maps("[[1.2, 0, 0, 1.2, 1, 0, 0.9], [0.5, 0, 0, 0.5, 0, 0, 0.1]]")),
                    says("diverges"));
  CHECK_THROWS_WITH(Attractor(maps("[[1, 0, 0, 1, 1, 0]]")), says("diverges"));
  CHECK_FALSE(
      Attractor(maps("[[1.2, 0, 0, 1.2, 1, 0, 0.3], [0.5, 0, 0, 0.5, 0, 1, 0.7]]")).block());
  // The first map stretches, but its square does not.
  CHECK(Attractor(maps("[[0, 1.5, 0.1, 0, 1, 0], [0.3, 0, 0, 0.3, 0, 1]]")).block());
}

TEST_CASE("the fern's bounds hold it closely") {
  const Box box = Attractor(IfsChaos().maps).frame({});
  CHECK(box.contains({{-2.1819, 0}, {2.6557, 9.9982}}));
  CHECK(Box{{-2.19, -0.01}, {2.67, 10.01}}.contains(box));
}

TEST_CASE("a system that contracts only on average is framed by where nearly all its points fall") {
  // The box leaves out the farthest thousandth on each side, of 400,000 points of a plain orbit.
  const std::string text =
      read_text_file(FRACTALFARM_SOURCE_DIR "/tests/data/faults/framed-as-a-dot.toml");
  const Box box = Attractor(parse_job(text).get<IfsKeys>().maps).frame({});
  CHECK(length(box.low - Point{-9.87, -0.69}) < 1);
  CHECK(length(box.high - Point{3.72, 9.63}) < 1);

  // The first map's fixed point is at 1000, but it takes n steps in a row to pass n, at a chance
  // of 2^-n.
  const Box drift =
      Attractor(maps("[[0.999, 0, 0, 0.5, 1, 0, 1], [0, 0, 0, 0.5, 0, 1, 1]]")).frame({});
  CHECK_THAT(drift.high.x, near(9.5, 1.5));

  // After n steps x is 2^n, at a chance of 0.7^n. That is 5% for 337, and 0.1% for 680,000.
  const Box heavy =
      Attractor(maps("[[2, 0, 0, 0.5, 0, 0, 0.7], [0, 0, 0, 0.5, 1, 1, 0.3]]")).frame({});
  CHECK((heavy.high.x >= 128 && heavy.high.x <= 1024));
}

TEST_CASE("the parts that rare maps draw stay in the frame") {
  const Box box = Attractor(maps("[[0.5, 0, 0, 0.5, 0, 0, 1], [0.5, 0, 0, 0.5, 0.5, 0, 1e-6], "
                                 "[0.5, 0, 0, 0.5, 0, 0.5, 1e-6]]"))
                      .frame({});
  CHECK(box.contains({{0, 0}, {1, 1}}));
  CHECK(Box{{-0.01, -0.01}, {1.01, 1.01}}.contains(box));
}

TEST_CASE("maps are picked by their probabilities, however many there are") {
  for (const int count : {2, 3, 8, 20, 300}) {
    constexpr double points = 2e6;
    Histogram histogram(count, count);
    histogram.add_encoded(play(Attractor(strips(count)), choose_isa("auto"),
                               static_cast<std::uint64_t>(points), histogram));
    std::vector<double> hits(count);
    histogram.drain([&](std::size_t x, std::size_t, const Bin& bin) {
      hits[x] += static_cast<double>(bin[3]);
    });
    double chi_square = 0;
    for (int k = 0; k < count; ++k) {
      const double expected = points * (k + 1) / (count * (count + 1) / 2.0);
      chi_square += (hits[k] - expected) * (hits[k] - expected) / expected;
    }
    CHECK(chi_square < count + 5 * std::sqrt(2 * count));
  }
}

TEST_CASE("the chaos game gives the same histogram on every target") {
  const std::vector<Attractor> attractors{
      Attractor(strips(3)), Attractor(strips(7)), Attractor(strips(20)),
      Attractor(QuadraticChaos().coefficients),
      Attractor(maps("[[0.5, 0, 0.1, 0, 0.5, 0, 0, 0.2, 0.5, 0, 0, 0], [0.5, 0, 0, 0, 0.5, 0, 0, "
                     "0, 0.5, 0.4, 0.3, 0.5]]"))};
  Histogram histogram(64, 64);
  for (const Attractor& attractor : attractors) {
    const Bytes plain = play(attractor, Isa::portable, 50'001, histogram);
    CHECK(plain.size() > 100);
    for (const Isa isa : supported_isas()) {
      CHECK((play(attractor, isa, 50'001, histogram) == plain));
    }
  }
}

TEST_CASE("a bin holds the colours of 10^15 points") {
  Histogram histogram(4, 4);
  constexpr std::uint64_t half = 500'000'000'000'000;
  histogram.bins()[histogram.stride() + 2] = {{half * bin_color_top, 0, 1, half}};
  histogram.mark_used({{0, 0}, {4, 4}});
  const Bytes encoded = histogram.drain_encoded();
  histogram.add_encoded(encoded);
  histogram.add_encoded(encoded);
  std::vector<std::uint64_t> seen;
  histogram.drain([&](std::size_t x, std::size_t y, const Bin& bin) {
    seen = {x, y, bin[0] / bin[3], bin[3]};
  });
  CHECK(seen == std::vector<std::uint64_t>{2, 1, bin_color_top, 2 * half});
}

TEST_CASE("pruning keeps the measure of a window a million times smaller than the attractor") {
  const Attractor gasket(
      maps("[[0.5, 0, 0, 0.5, 0, 0, 0.5], [0.5, 0, 0, 0.5, 0.5, 0, 0.3], [0.5, 0, 0, 0.5, 0, 0.5, "
           "0.2]]"));
  const Affine to_screen{{0x1p30, 0, 0}, {0, 0x1p30, 0}, {}, {}};
  const Box window{{-1, -1}, {1024, 1024}};  // the corner that the first map leads to in 20 steps
  CHECK_THAT(visible_share(gasket, to_screen, window) * 0x1p20, near(1, 0.02));
  CHECK_THAT(total_probability(words_reaching(gasket, to_screen, window, 1)) * 0x1p20,
             near(1.1, 0.11));
  CHECK(words_reaching(gasket, to_screen, {{600, 600}, {900, 900}}, 1).empty());  // a hole
}

}  // namespace fractalfarm::test
