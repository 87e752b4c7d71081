#include "color/files/palette_file.hpp"
#include "import/loading.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* kalles_place = "Re: 1\nIm: 2\nZoom: 1\n";

LoadedJob kalles_with(const std::string& lines) { return load("a.kfr", kalles_place + lines); }

std::string kalles_warnings(const std::string& lines) {
  return warnings_of("a.kfr", kalles_place + lines);
}

}  // namespace

TEST_CASE("with its imaginary axis up, a Kalles Fraktaler view turns the other way") {
  const Job job = load_job(fault_file("upright.kfr"), "", {}).job;
  CHECK((job.view.rotate == -30 && !job.view.reflect));
}

TEST_CASE("an older location's Rotate is in radians, and its Ratio squeezes only the width") {
  // With v down, the offset (u, v) becomes (u cos + v sin, v cos - u sin), once u is times 360 /
  // Ratio.
  const Job turned = kalles_with("Rotate: 1.5707963267948966\nRatio: 360.000000\n").job;
  CHECK(is_at(point_at(turned, 0.5, 0), -1, 2));
  const Job squeezed = kalles_with("Ratio: 720\n").job;
  CHECK(is_at(point_at(squeezed, 0.5, 0), 1, 0));
  CHECK(is_at(point_at(squeezed, 1, 0.5), 1 + 16.0 / 9, 2));
  const Job both = kalles_with("Rotate: 1.5707963267948966\nRatio: 180\n").job;
  CHECK(is_at(point_at(both, 1, 1), 3, 2 - 64.0 / 9));
  CHECK_THAT(kalles_warnings("Rotate: 1\nRotateAngle: 0\n"), says("Rotate and Ratio are left out"));
  CHECK_THROWS_WITH(kalles_with("Ratio: 0\n"), says("a.kfr:4: Ratio must be positive"));
}

TEST_CASE("a Kalles Fraktaler bailout carries over if it is a circle, and gets a warning if not") {
  const LoadedJob weighted = kalles_with("SmoothMethod: 0\nreal: 4\nimag: 4\n");
  CHECK(weighted.job.get<RadiusKeys>().escape_radius == 5000);
  CHECK(weighted.warnings.empty());
  CHECK(kalles_warnings("BailoutNormPreset: 3\nBailoutNormCustom: 2\nreal: 1\nimag: 1\n").empty());
  CHECK_THAT(kalles_warnings("real: 0\n"), says("real 0 and imag 1"));
  CHECK_THAT(kalles_warnings("imag: -1\n"), says("imag -1"));
  for (const std::string norm : {"0", "2", "3\nBailoutNormCustom: 5"}) {
    CHECK_THAT(kalles_warnings("BailoutNormPreset: " + norm), says("BailoutNormPreset"));
  }
  CHECK_THAT(kalles_warnings("Power: 3\nBailoutRadiusPreset: 2\n"), says("radius of 1.414"));
}

TEST_CASE("no key that changes Kalles Fraktaler's output is dropped in silence") {
  for (const std::string key :
       {"SmoothingMethod", "UseSRGB", "ExponentialMap", "JitterSeed", "IterDiv", "Sparkle"}) {
    CHECK_THAT(kalles_warnings(key + ": 3\n"), says(key));
  }
  const LoadedJob sized =
      kalles_with("ImageWidth: 800\nImageHeight: 600\nPeriod: 7\nVersion: 2150200\n");
  CHECK((sized.job.image.width == 800 && sized.job.image.height == 600 && sized.warnings.empty()));
}

TEST_CASE("a .kfp palette is blue, green and red, blended with sine easing") {
  const Scratch scratch;
  const Path file =
      scratch.write("a.KFP", "IterDiv: 1\r\nMultiColors: \r\nColors: 200,0,0,0,0,100,\r\n");
  REQUIRE(is_palette_file(file));
  const std::vector<Color> colors = read_palette_file(file);
  REQUIRE(colors.size() == 1024);
  CHECK(colors[0] == Color{0, 0, 200});
  CHECK(colors[128] == Color{14, 0, 170});  // (1 - cos 45 degrees) / 2 = 0.1464 of the way
  CHECK(colors[512] == Color{100, 0, 0});
  CHECK_THROWS_WITH(read_palette_file(scratch.write("b.kfp", "Re: 0\nColors: 1,2,3,4\n")),
                    says("b.kfp:2") && says("not whole triples"));
  CHECK_THROWS_WITH(parse_kalles_palette("Colors: 1,2,256"), says("from 0 to 255"));
  CHECK_THROWS_WITH(parse_kalles_palette("Colors: 1,2,3,\n4,5,6,"), says("wrapped"));
  CHECK_THROWS_WITH(parse_kalles_palette("Colors:"), says("no colours"));
  CHECK_THROWS_WITH(parse_kalles_palette("0 0 0"), says("no Colors: line"));
}

}  // namespace fractalfarm::test
