#include "fractalfarm/fractalfarm.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {

TEST_CASE("adaptive samples come within 45 dB of all the samples") {
  const std::string zoom = read_bytes(known_view("deep-1e14")) +
                           "[sequence]\nframes = 30\nstart_zoom = 5e13\nframe = 9\n";
  for (const std::string& job :
       {example("mandelbrot"), example("binary-decomposition"), example("relief"), example("julia"),
        read_bytes(known_view("hybrid-ship-needle")), zoom}) {
    for (const int samples : {3, 4, 5, 7, 8}) {
      std::vector<std::string> settings{"image.width=128", "image.height=75",
                                        fmt::format("image.samples={}", samples),
                                        "image.adaptive=false"};
      const Png full = render_png(job, settings);
      settings.back() = "image.adaptive=true";
      const Png adaptive = render_png(job, settings);
      CAPTURE(job, samples);
      CHECK(psnr(adaptive, full) >= 45);
      if (samples == 8) CHECK((adaptive.values != full.values));
    }
  }
}

TEST_CASE("adaptive samples report every pixel, and warn of a low limit as all samples do") {
  const Scratch scratch;
  const auto render = [&](const std::string& adaptive) {
    return render_text(example("seahorse-valley"),
                       {.outputs = {scratch / "a.png"},
                        .settings = {"image.width=96", "image.height=56", "image.samples=8",
                                     "fractal.iterations=4000", "image.adaptive=" + adaptive}});
  };
  const RenderSummary full = render("false");
  const RenderSummary adaptive = render("true");
  CHECK(adaptive.pixels_computed == 96 * 56);
  REQUIRE(full.warnings.size() == 1);
  CHECK(adaptive.warnings == full.warnings);
}

TEST_CASE("adaptive samples leave the raw channels alone") {
  std::vector<std::string> settings{"image.width=90", "image.height=50", "image.samples=4",
                                    "output.raw=true"};
  const Exr full = render_exr(example("julia"), settings);
  settings.emplace_back("image.adaptive=true");
  const Exr adaptive = render_exr(example("julia"), settings);
  for (const char* name : {"N", "NF", "DEX"}) {
    CHECK((adaptive.channels.at(name) == full.channels.at(name)));
  }
}

}  // namespace fractalfarm::test
