#include "core/text/text.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

const std::map<std::string, std::string> paired_features{
    {"an expression",
     "type = 'mandelbrot'\nformula = 'z^3 - p*z + c'\nparameters = { p = '0.3+0.1i' "
     "}\n[color]\nrelief = 1"},
    {"a script",
     "type = 'formula'\nscript = 'z = c = pixel : z = c*sin(z), |z| < 2500'\n[color]\nmethod = "
     "'trap'"},
    {"Newton's method", "type = 'newton'\nfunction = 'z^3 - 1'"},
    {"layers and lights",
     "type = 'mandelbrot'\n[color]\nlook = 'peacock'\ninside_method = 'multiplier'"}};

void write_paired_job(const Scratch& scratch, const std::string& feature) {
  scratch.write("a.toml",
                fmt::format("view = {{ center = '-0.6+0.4i', zoom = 2 }}\nimage = {{ width = 96, "
                            "height = 64, samples = 2 }}\n[fractal]\niterations = 100\n{}\n",
                            feature));
}

}  // namespace

TEST_CASE("formulas and colours work with the other features") {
  for (const auto& [name, feature] : paired_features) {
    CAPTURE(name);
    const Scratch scratch;
    write_paired_job(scratch, feature);
    const auto picture = [&](const std::string& words) {
      must_run(scratch, "fractalfarm " + words + " -o b.png");
      return read_png(scratch / "b.png");
    };
    must_run(scratch, "fractalfarm render a.toml -o a.png");
    const Png whole = read_png(scratch / "a.png");
    scratch.write("checked.toml", must_run(scratch, "fractalfarm check a.toml --quiet"));
    for (const char* words : {"render a.toml --restart --ranks 2 --isa portable",
                              "render a.png --restart", "render checked.toml --restart"}) {
      CAPTURE(words);
      CHECK(picture(words).values == whole.values);
    }
    CHECK(picture("render a.toml --crop 20x10+50+30").at(7, 3, 1) == whole.at(57, 33, 1));
    CHECK(psnr(picture("render a.toml -s image.samples=4 -s image.adaptive=true"), whole) > 20);
    CHECK(picture("render a.toml --draft").width > 0);

    must_run(scratch,
             "fractalfarm render a.toml -s output.raw=true -s image.raw_samples=true -o a.exr -o "
             "raw.png");
    CHECK(picture("recolor a.exr").values == read_png(scratch / "raw.png").values);
    CHECK(psnr(read_png(scratch / "raw.png"), whole) > 40);
    must_run(scratch, "fractalfarm verify a.exr --pixels 20");

    const std::string zoom =
        "render a.toml -s sequence.frames=30 -s sequence.start_zoom=1 --frames 20 -s "
        "sequence.reuse=";
    CHECK(psnr(picture(zoom + "true"), picture(zoom + "false")) > 22);
  }
}

TEST_CASE("each entry of a pack is a still, and a refused one costs only itself") {
  const Scratch scratch;
  scratch.write("a.par", "one { type=mandel }\ntwo { type=plasma }\nthree { type=newton }");
  const Ended ended =
      run(scratch, "fractalfarm render a.par --entry each --size 32x24 -o out/#.png");
  CHECK(ended.code == 2);
  CHECK_THAT(ended.output, says("plasma"));
  CHECK(scratch.names("out") == Words{"1.png", "3.png"});
  must_run(scratch, "fractalfarm render a.par --entry three --size 32x24 -o three.png");
  CHECK(read_png(scratch / "three.png").values == read_png(scratch / "out/3.png").values);
}

TEST_CASE("looks makes a contact sheet, and names each of its pictures") {
  const Scratch scratch;
  write_paired_job(scratch, "type = 'mandelbrot'");
  CHECK_THAT(must_run(scratch, "fractalfarm looks a.toml --size 100x10"),
             says("2: --set color.look=gold"));
  CHECK(read_png(scratch / "a-looks.png").width >= 4 * 320);
  scratch.write("a-looks.png", "another program's file");
  CHECK(run(scratch, "fractalfarm looks a.toml").code == 2);
}

}  // namespace fractalfarm::test
