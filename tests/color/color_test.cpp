#include <algorithm>

#include "color/shader.hpp"
#include "color/tone_curve.hpp"
#include "core/numbers/random.hpp"
#include "support/catch.hpp"

namespace fractalfarm::test {
namespace {

Samples counts(const std::vector<std::int64_t>& values) {
  Samples samples;
  samples.count.assign(values.begin(), values.end());
  for (auto* channel :
       {&samples.fraction, &samples.angle, &samples.distance_x, &samples.distance_y}) {
    channel->assign(values.size(), 0);
  }
  return samples;
}

std::vector<Rgba> shade(const Style& style, const Anchors& anchors, const Samples& samples,
                        Isa isa = choose_isa("auto")) {
  std::vector<Rgba> colors(samples.size());
  Shader(style, anchors, {100, 100}).shade(samples, style, isa, colors.data());
  return colors;
}

double gap(Rgba a, Rgba b) {
  return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
}

}  // namespace

TEST_CASE("colours are read by code and by name, and a bad one shows the right form") {
  CHECK(Color::parse("#F80") == Color{255, 136, 0});
  CHECK(Color::parse("#102030").text() == "#102030");
  CHECK(Color::parse("White") == Color{255, 255, 255});
  CHECK_THAT(Color::parse("#808080").linear()[0], near(0.21586, 1e-5));
  CHECK_THROWS_WITH(Color::parse("#12345g"), says("#ff8800"));
}

TEST_CASE("a map file may be short, commented and out of range") {
  CHECK(parse_color_map("0 0 0 black\n\n 10\t20 300; wraps\n") ==
        std::vector<Color>{{0, 0, 0}, {10, 20, 44}});
  CHECK_THROWS_WITH(parse_color_map("0 0 0\n1 2\n"), says("2: expected red, green and blue"));
}

TEST_CASE("a list of colours is blended in Oklab") {
  const Palette palette(std::vector<Color>{{0, 0, 0}, {255, 255, 255}});
  CHECK_THAT(palette.around(0.5)[0], near(1, 1e-4));
  CHECK_THAT(palette.around(0.25)[1], near(0.125, 1e-4));  // the cube of half the lightness
}

TEST_CASE("no built-in palette has a seam") {
  for (const std::string& name : palette_names()) {
    const Palette palette(name);
    for (int k = 0; k <= 1000; ++k) {
      REQUIRE(gap(palette.around(k / 1000.0), palette.around((k + 1) / 1000.0)) < 0.05);
    }
  }
  const Palette rainbow("rainbow");
  CHECK(gap(rainbow.around(0), Rgba{1, 0, 0, 1}) < 1e-3);
}

TEST_CASE("each method picks its colours as the manual says") {
  Style style;
  style.palette = std::vector<Color>{{255, 0, 0}, {0, 255, 0}, {0, 0, 255}, {255, 255, 255}};
  style.transfer = Transfer::linear;
  style.inside = {255, 255, 0};
  Samples samples = counts({10, 11, 14, proven_inside});
  samples.angle = {0.1F, 0.3F, 0.9F, 0};
  const auto expect = [&](const char* method, const std::vector<Rgba>& expected) {
    style.method = method;
    const std::vector<Rgba> colors = shade(style, {{10, 4}}, samples);
    for (std::size_t k = 0; k < expected.size(); ++k) CHECK(gap(colors[k], expected[k]) < 1e-3);
    CHECK(gap(colors[3], Rgba{1, 1, 0}) < 1e-6);
  };
  expect("bands", {Rgba{1, 0, 0}, Rgba{0, 1, 0}, Rgba{1, 0, 0}});
  expect("binary", {Rgba{1, 1, 1}, Rgba{1, 1, 1}, Rgba{1, 1, 1}});
  expect("angle", {Rgba{1, 0, 0}, Rgba{1, 0, 0}, Rgba{0, 0, 1}});
  samples.distance_x = {0, 1e9F, 0, 0};
  expect("distance", {Rgba{1, 0, 0}, Rgba{0, 0, 1}});
  samples.fraction = {1, 1, 1, 0};
  style.offset = 0.25;
  expect("smooth", {Rgba{0, 0, 1}, Rgba{1, 1, 1}, Rgba{0, 0, 1}});
}

TEST_CASE("relief brightens slopes that face the light") {
  Style style;
  style.palette = std::vector<Color>{{128, 128, 128}};
  style.relief = 1;
  style.light = 0;
  Samples samples = counts({5, 5, 5});
  samples.distance_x = {3, 1e9F, -3};  // the terrain falls to the right, is flat, falls to the left
  const std::vector<Rgba> colors = shade(style, {}, samples);
  CHECK(colors[0][0] > colors[1][0]);
  CHECK_THAT(colors[1][0], near(0.21586, 1e-3));
  CHECK(colors[2][0] < colors[1][0]);
}

TEST_CASE("wider views' anchors leave deeper colours alone, and join without a jump") {
  Samples samples = counts({1000, 999, 5000, 200, 199});
  samples.fraction = {0, 0.999F, 0, 0, 0.999F};
  const std::vector<Rgba> still = shade({}, {{1000, 50}}, samples);
  const std::vector<Rgba> zoom = shade({}, {{1000, 50}, {200, 20}, {3, 4}}, samples);
  CHECK(gap(zoom[2], still[2]) == 0);
  CHECK(gap(zoom[0], zoom[1]) < 1e-3);
  CHECK(gap(zoom[3], zoom[4]) < 1e-3);
}

TEST_CASE("shading gives the same bits on every target") {
  Random random(5);
  Samples samples = counts(std::vector<std::int64_t>(1001));
  for (std::size_t k = 0; k < samples.size(); ++k) {
    samples.count[k] = static_cast<std::int64_t>(random.next() >> (14 + random.below(50))) - 2;
    samples.fraction[k] = static_cast<float>(random.uniform());
  }
  Style style;
  for (const Transfer transfer : {Transfer::log, Transfer::root, Transfer::linear}) {
    style.transfer = transfer;
    const Anchors anchors{{1e6, 100}, {7, 4}};
    const std::vector<Rgba> plain = shade(style, anchors, samples, Isa::portable);
    for (const Isa isa : supported_isas()) {
      CHECK(std::ranges::equal(shade(style, anchors, samples, isa), plain,
                               [](Rgba a, Rgba b) { return gap(a, b) == 0; }));
    }
  }
}

TEST_CASE("opacity rises with density, brightness and gamma, and stays below 1") {
  Style style;
  const ToneCurve plain(style);
  for (int power = -20; power < 30; ++power) {
    const float density = std::ldexp(1.3F, power);
    REQUIRE(plain.opacity(density) < plain.opacity(2 * density));
  }
  CHECK(plain.opacity(1e30F) < 1);
  style.gamma = 4;
  CHECK(ToneCurve(style).opacity(0.1F) > plain.opacity(0.1F));
  style = {};
  style.brightness = 2;
  CHECK(ToneCurve(style).opacity(0.1F) > plain.opacity(0.1F));
}

}  // namespace fractalfarm::test
