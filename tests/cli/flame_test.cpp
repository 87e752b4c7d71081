#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {

TEST_CASE("a flame has the same pixels however it is cut, and wherever it runs") {
  const Scratch scratch;
  scratch.write("a.toml", example("flame-medallion"));
  const auto render = [&](const Words& more) {
    REQUIRE(
        run(scratch,
            command("fractalfarm render a.toml --size 150x200 -s fractal.quality=1100 -o a.exr") +
                more)
            .code == 0);
    return read_exr(scratch / "a.exr").channels;
  };
  const auto expected = render({"--threads", "1"});
  const std::string bytes = scratch.read("a.exr");
  render({"--ranks", "3", "--isa",
          std::string(isa_name(supported_isas()[supported_isas().size() > 2 ? 1 : 0]))});
  CHECK((scratch.read("a.exr") == bytes));
  CHECK((render({"-s", "render.band_rows=7", "-s", "render.memory=1"}) == expected));
}

TEST_CASE("a flame's shares add up through several stages") {
  const std::vector<std::string> small{"image.width=24", "image.height=24", "image.samples=1",
                                       "fractal.estimator_radius=1"};
  std::vector<std::string> many = small;
  many.insert(many.end(), {"fractal.quality=600000", "render.band_rows=10"});
  std::vector<std::string> few = small;
  few.emplace_back("fractal.quality=17000");
  // The logarithm is of the density, so more points give the same picture with less noise.
  const Exr noisy = render_exr(example("flame-sunflower"), few);
  few.emplace_back("fractal.seed=2");
  CHECK(distance_between(render_exr(example("flame-sunflower"), many), noisy) <
        distance_between(render_exr(example("flame-sunflower"), few), noisy));
}

TEST_CASE("a flame's loop has no seam, and a keyframe shows its own flame") {
  const auto frame = [](std::vector<std::string> settings) {
    settings.insert(settings.end(), {"image.width=64", "image.height=64", "sequence.shutter=0"});
    return render_exr(example("flame-loop"), settings);
  };
  const Exr first = frame({"sequence.frame=1"});
  CHECK(distance_between(frame({"sequence.frame=600"}), first) <
        1.3 * distance_between(frame({"sequence.frame=2"}), first));
  CHECK(distance_between(frame({"sequence.frame=150"}), first) >
        3 * distance_between(frame({"sequence.frame=2"}), first));
  const std::string other = "[{ julia = 1, map = [1, 0, 0, 1, 0.3, 0.6] }]";
  CHECK((frame({"sequence.frame=9",
                "fractal.keyframes=[{ frame = 9, gamma = 2, transforms = " + other + " }]"})
             .channels == frame({"sequence.frame=1", "fractal.transforms=" + other,
                                 "fractal.final=auto", "color.gamma=2"})
                              .channels));
}

TEST_CASE("a flame that diverges or draws nothing says so") {
  const Scratch scratch;
  scratch.write("a.toml", "[fractal]\ntype = 'flame'\n[image]\nwidth = 32\nheight = 32");
  CHECK_THAT(run(scratch, "fractalfarm render a.toml -s fractal.transforms=[{linear=3}]").output,
             says("the flame diverges"));
  CHECK_THAT(run(scratch, "fractalfarm render a.toml -s fractal.transforms=[{opacity=0}]").output,
             says("draws nothing"));
}

}  // namespace fractalfarm::test
