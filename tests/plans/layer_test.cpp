#include <cmath>
#include <set>

#include "core/text/text.hpp"
#include "job/text/looks.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

const std::string small_set =
    "[fractal]\ntype = 'mandelbrot'\niterations = 300\n[image]\nwidth = 96\nheight = 64\n[color]\n";

int corner_level(const std::string& colors) { return render_png(small_set + colors).at(0, 0); }

}  // namespace

TEST_CASE("a layer is blended as in a painting program") {
  // The levels are 0.2 below and 0.8 above.
  const std::map<std::string, double> blends{
      {"normal", 0.8},       {"multiply", 0.16},   {"screen", 0.84}, {"overlay", 0.32},
      {"soft-light", 0.296}, {"hard-light", 0.68}, {"add", 1},       {"darken", 0.2},
      {"lighten", 0.8},      {"difference", 0.6}};
  for (const auto& [blend, level] : blends) {
    CAPTURE(blend);
    const std::string layer =
        "palette = ['#333', '#333']\nlayers = [{ palette = ['#ccc', '#ccc'], blend = '" + blend +
        "'";
    CHECK_THAT(corner_level(layer + " }]"), near(255 * level, 0.8));
    CHECK_THAT(corner_level(layer + ", opacity = 0.25 }]"), near(255 * (0.15 + level / 4), 0.8));
  }
}

TEST_CASE("a colour script picks among stops that have positions") {
  const std::string stops = "\npalette = [[0, 'black'], [0.8, 'white']]\nmix = 'srgb'";
  CHECK_THAT(corner_level("script = '0.2'" + stops), near(64, 1));
  CHECK_THAT(corner_level("script = '-0.05'" + stops), near(64, 1));
  const Exr raw = render_exr(small_set, {"output.raw=true"});
  const double count = raw.at("N", 0, 0) - 1024 + raw.at("NF", 0, 0);
  CHECK_THAT(corner_level("script = 'count / 40 + angle / 2'" + stops),
             near(255 * (count / 40 + raw.at("T", 0, 0) / 2) / 0.8, 1));
  CHECK_THROWS_WITH(corner_level("script = 'cuont'"), says("'count'"));
}

TEST_CASE("the histogram gives each part of the palette its share of the pixels") {
  const Png png = render_png(small_set +
                             "script = 'rank / 2'\npalette = [[0, 'black'], [0.5, 'white']]\nmix = "
                             "'srgb'\ninside = 'red'");
  std::array<double, 2> halves{};
  for (std::size_t at = 0; at < png.values.size(); at += 3) {
    if (png.values[at] == png.values[at + 1]) ++halves.at(png.values[at] / 128);
  }
  CHECK_THAT(halves[0] / halves[1], near(1, 0.15));
}

TEST_CASE("a light has its colour and its side") {
  const std::string disc =
      "[fractal]\ntype = 'julia'\nc = '0'\n[view]\ncenter = '0'\nzoom = 1\n[image]\nwidth = "
      "64\nheight = 64\n[color]\npalette = ['#888', '#888']\n";
  const Png png = render_png(disc +
                             "lights = [{ angle = 0, height = 30, color = 'red' }, { angle = 180, "
                             "height = 30, color = 'blue' }]");
  CHECK(png.at(49, 32, 0) > png.at(49, 32, 2) + 20);
  CHECK(png.at(14, 32, 2) == png.at(49, 32, 0));
}

TEST_CASE("the looks differ, other keys override them, and the manual shows each") {
  std::set<std::vector<int>> pictures;
  const std::string manual = read_bytes(source_folder() / "docs/colors.md");
  for (const std::string& name : look_names()) {
    pictures.insert(render_png(fmt::format("{}look = '{}'", small_set, name)).values);
    CHECK(manual.find("gallery/look-" + name + ".jpg") != std::string::npos);
  }
  CHECK(pictures.size() == look_names().size());
  CHECK(pictures.size() >= 12);
  CHECK(render_png(small_set + "inside = 'red'\nlook = 'ink'").at(48, 32, 0) == 255);
  CHECK_THROWS_WITH(corner_level("look = 'slik'"), says("silk"));
}

TEST_CASE("gradient files give their colours at their places") {
  const Scratch scratch;
  const auto level = [&](const std::string& name, const std::string& text, double place,
                         const std::string& entry = "") {
    return corner_level(
        fmt::format("script = '{}'\npalette = '{}{}'", place, scratch.write(name, text), entry));
  };
  // Ultra Fractal has 400 places, and red in the low byte.
  const std::string pack =
      "a {\ngradient:\n smooth=no index=0 color=0 index=200 color=200\n}\nb {\ngradient:\n index=0 "
      "color=9 index=100 color=77\n}\n";
  CHECK_THAT(level("a.ugr", pack, 0.25, ":a"), near(100, 1));
  CHECK_THAT(level("a.gradient", pack, 0.25, ":b"), near(77, 1));
  CHECK_THROWS_WITH(level("a.ugr", pack, 0, ":c"), says("'c'"));
  // A segment has its middle colour at its second number.
  CHECK_THAT(level("a.ggr", "GIMP Gradient\nName: a\n1\n0 0.25 1 0 0 0 1 1 1 1 1 0 0\n", 0.25),
             near(127.5, 1.6));
  CHECK_THAT(level("a.gpl", "GIMP Palette\nName: a\n# two\n10 0 0 dark\n200 0 0 red\n", 0.5),
             near(200, 1));
  CHECK_THROWS_WITH(level("a.ggr", "GIMP Gradient\n2\n0 0.25 1\n", 0), says("a.ggr"));
}

}  // namespace fractalfarm::test
