#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "escape/sampler.hpp"
#include "job/text/keys.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

Job with_overrides(const std::string& text, const std::vector<std::string>& assignments) {
  Settings overrides;
  for (const std::string& assignment : assignments) {
    overrides.push_back(parse_assignment(assignment, "--set"));
  }
  std::vector<std::string> warnings;
  return read_job(read_settings(text, "a.toml"), overrides, "a.toml", warnings);
}

Job mandelbrot(const std::string& more) {
  return with_overrides("[fractal]\ntype = 'mandelbrot'\n" + more, {});
}

}  // namespace

TEST_CASE("an error names the file, the line, the key and the cause") {
  CHECK_THROWS_WITH(mandelbrot("[view]\nzom = 3"),
                    "a.toml:4: unknown key 'view.zom'; did you mean 'view.zoom'?");
  CHECK_THROWS_WITH(mandelbrot("\n[image]\nwidth = 0"),
                    "a.toml:5: image.width must be between 1 and 1000000, not 0");
  CHECK_THROWS_WITH(mandelbrot("zoom = 3"), says("did you mean 'view.zoom'?"));
  CHECK_THROWS_WITH(mandelbrot("power = 'two'"),
                    says("a.toml:3: fractal.power must be a whole number"));
  CHECK_THROWS_WITH(mandelbrot("power = 2.5"), says("must be a whole number, not 2.5"));
  CHECK_THROWS_WITH(mandelbrot("conjugate = 1"), says("true or false"));
  CHECK_THROWS_WITH(mandelbrot("escape_radius = nan"), says("must be a number"));
  CHECK_THROWS_WITH(mandelbrot("c = 1"), says("a.toml:3: fractal.c is not for this job"));
  CHECK_THROWS_WITH(mandelbrot("[view]\ncenter = ['0.1x', 0]"), says("position 4"));
  CHECK_THROWS_WITH(mandelbrot("[view]\nzoom = -1"), says("must be positive"));
  CHECK_THROWS_WITH(mandelbrot("[view]\nzoom = 2\nx = [0, 1]\ny = [0, 1]"),
                    says("cannot stand beside a window"));
  CHECK_THROWS_WITH(mandelbrot("[color]\npalette = ['#12']"), says("#ff8800"));
  CHECK_THROWS_WITH(mandelbrot("[sequence]\nfps = 30"), says("needs sequence.frames"));
  CHECK_THROWS_WITH(mandelbrot("[view\n"), says("a.toml:3: this is not valid TOML"));
  CHECK_THROWS_WITH(mandelbrot("\u0416 = 1"),
                    says("a.toml:3: '\u0416' can stand only within quotes"));
  CHECK_THROWS_WITH(mandelbrot("x = \"\"\"\\\n \u0416\"\"\""), says("after a backslash"));
  CHECK_THROWS_WITH(with_overrides("", {}), says("fractal.type is missing"));
  CHECK_THROWS_WITH(job_with("type = 'quadratic'\ncoefficients = 'ABZ'"), says("GLXOESFTTPSV"));
  CHECK_THROWS_WITH(job_with("type = 'ifs'\nmaps = []"), says("has no maps"));
  CHECK_THROWS_WITH(job_with("type = 'ifs'\nmaps = [[0.5, 0, 0, 0.5, 0, 0, 0]]"),
                    says("positive probability"));
}

TEST_CASE("a decimal comma is named as the cause") {
  CHECK_THROWS_WITH(mandelbrot("[view]\nzoom = 1,6"), says("decimal point"));
  CHECK_THROWS_WITH(mandelbrot("[view]\ncenter = [-0,75, 0,1]"), says("decimal comma"));
  CHECK_THROWS_WITH(mandelbrot("iterations = 10.000"), says("point between thousands"));
}

TEST_CASE("input past the stated limits is refused") {
  CHECK_THROWS_WITH(mandelbrot("x = " + std::string(100'000, '[')), says("nested"));
  CHECK_THROWS_WITH(mandelbrot("[sequence]\nframes = 1e9"), says("between 1 and 10000000"));
  CHECK_THROWS_WITH(mandelbrot("iterations = 1e99999"), says("must be between"));
}

TEST_CASE("plain numbers keep all their digits, and counts may be written in several ways") {
  const Job job = mandelbrot(
      "iterations = 1e9\n[view]\ncenter = [\u22120.74364390804127451988672612345, .5]\nzoom = "
      "1e500");
  CHECK(job.get<EscapeKeys>().iterations == 1'000'000'000);
  CHECK(job.view.center.value().re.text() == "-0.74364390804127451988672612345");
  CHECK(job.view.zoom.value().text() == "1e500");
  CHECK(mandelbrot("iterations = 1_000_000").get<EscapeKeys>().iterations == 1'000'000);
}

TEST_CASE("--set takes TOML values, also after a shell has removed their quotes") {
  const Job job = with_overrides("[fractal]\ntype = 'mandelbrot'",
                                 {"fractal.type=julia", "fractal.c=-0.7+0.3i",
                                  "view.center=[0.1, 0.2]", "color.palette=[#000, white]"});
  CHECK(job.get<Julia>().c.to_point() == Point{-0.7, 0.3});
  CHECK(job.view.center.value().to_point() == Point{0.1, 0.2});
  CHECK(std::get<std::vector<Color>>(job.color.palette).size() == 2);
}

TEST_CASE("--set KEY=auto takes a key out, so that it is chosen again") {
  const std::string text = "[fractal]\ntype = 'mandelbrot'\niterations = 50\npower = 3";
  const Job job = with_overrides(text, {"fractal.iterations=auto", "fractal.power=auto"});
  CHECK((!job.get<EscapeKeys>().iterations && job.get<PowerKeys>().power == 2));
  CHECK(with_overrides(text, {"fractal.power=auto", "fractal.power=4"}).get<PowerKeys>().power ==
        4);
  CHECK_THROWS_WITH(with_overrides(text, {"fractal.pwer=auto"}), says("unknown key"));
}

TEST_CASE("a window is shown whole and centred") {
  const std::string window = "[view]\nx = [-2, 0.7]\ny = [-1.2, 1.2]\n[image]\n";
  const Job wide = mandelbrot(window + "width = 400\nheight = 100");
  CHECK(wide.view.center.value().re.text() == "-0.65");
  CHECK_THAT(view_of(wide).spacing.at_scale(), near(2.4 / 100, 1e-15));
  CHECK_THAT(view_of(mandelbrot(window + "width = 100\nheight = 400")).spacing.at_scale(),
             near(2.7 / 100, 1e-15));
}

TEST_CASE("a map file is found beside the job, and its colours become part of the job") {
  const Scratch scratch;
  scratch.write("Fire.MAP", "\ufeff255 0 0\r\n0 0 255\r\n");
  std::vector<std::string> warnings;
  const Job job = read_job(
      read_settings("fractal.type = 'julia'\ncolor.palette = 'Fire.MAP'", "a", scratch.folder()),
      {}, "a", warnings);
  CHECK_THAT(write_job(job), says(R"(palette = ["#ff0000", "#0000ff"])"));
}

TEST_CASE("every example job reads back from its own text") {
  for (const auto& entry : std::filesystem::directory_iterator(source_folder() / "jobs")) {
    const std::string text = write_job(parse_job(read_bytes(entry.path())));
    CHECK(write_job(parse_job(text)) == text);
  }
}

TEST_CASE("the manual lists every key as the code declares it") {
  CHECK_THAT(read_bytes(source_folder() / "docs/jobs.md"), says(write_key_tables()));
}

TEST_CASE("a steady zoom is even in its logarithm, and ends at the view exactly") {
  const Job job =
      mandelbrot("[view]\nzoom = 1.234e1000\n[sequence]\nframes = 11\nstart_zoom = 1.234");
  CHECK(frame_job(job, 1).view.zoom.value().text() == "1.234");
  CHECK(to_decimal(frame_job(job, 4).view.zoom.value().to_wide(), 9).text() == "1.234e300");
  CHECK(frame_job(job, 11).view.zoom == job.view.zoom);
}

TEST_CASE("keys hold, blend and ease, and a loop closes without a doubled frame") {
  const Job job = mandelbrot(
      "[sequence]\nframes = 12\nloop = true\nkeys = [{ frame = 1, rotate = 0, offset = 0 }, { "
      "frame = 3, iterations = 100 },"
      "{ frame = 5, offset = 1, iterations = 200, easing = 'smooth' }, { frame = 13, rotate = 360 "
      "}]");
  CHECK(frame_job(job, 12).view.rotate == 330);
  CHECK(frame_job(job, 2).color.offset == 0.15625);
  CHECK(frame_job(job, 9).color.offset == 0.5);
  CHECK(frame_job(job, 1).get<EscapeKeys>().iterations == 100);
  CHECK(frame_job(job, 4).get<EscapeKeys>().iterations == 150);
  CHECK_THROWS_WITH(mandelbrot("[sequence]\nframes = 9\nkeys = [{ frame = 5 }, { frame = 2 }]"),
                    says("2 comes after 5"));
  CHECK_THROWS_WITH(mandelbrot("[sequence]\nframes = 9\nkeys = [{ frame = 10 }]"),
                    says("only 9 frames"));
}

TEST_CASE("during a deep zoom the goal moves steadily across the screen") {
  const std::string goal = "-0.743643908041274519886726" + std::string(300, '7');
  const Job job = mandelbrot(
      "[image]\nheight = 400\n[sequence]\nframes = 101\nkeys = [{ frame = 1, center = 0, zoom = 1 "
      "},"
      "{ frame = 101, center = '" +
      goal + "', zoom = 1e300 }]");
  for (int frame = 1; frame <= 101; frame += 10) {
    const Point offset = offset_from({Decimal::parse(goal), {}}, view_of(frame_job(job, frame)));
    CHECK_THAT(offset.x, near(74.3643908 * (101 - frame) / 100, 1e-5));
  }
}

TEST_CASE("a Julia constant travels along the main cardioid") {
  const Job job = parse_job("fractal.type = 'julia'\n[sequence]\nframes = 4\ncardioid = [0, 1]");
  CHECK(frame_job(job, 1).get<Julia>().c.to_point() == Point{0.25, 0});
  CHECK(frame_job(job, 2).get<Julia>().c.to_point() == Point{0.25, 0.5});
  CHECK(frame_job(job, 3).get<Julia>().c.to_point() == Point{-0.75, 0});
  CHECK(frame_job(job, 4).get<Julia>().c.to_point() == Point{0.25, -0.5});
}

}  // namespace fractalfarm::test
