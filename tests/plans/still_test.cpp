#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "farm/recolor.hpp"
#include "farm/render_job.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "job/value.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* mandelbrot = "fractal.type = 'mandelbrot'\nfractal.iterations = 1000\n";

std::vector<std::string> sized(int width, int height, std::vector<std::string> more = {}) {
  more.insert(more.end(),
              {fmt::format("image.width={}", width), fmt::format("image.height={}", height)});
  return more;
}

double share_that_differs(const Png& a, const Png& b) {
  double differing = 0;
  for (auto pixel = a.values.begin(); pixel != a.values.end(); pixel += 3) {
    differing +=
        std::equal(pixel, pixel + 3, b.values.begin() + (pixel - a.values.begin())) ? 0 : 1;
  }
  return differing / a.width / a.height;
}

void recolor_file(const Path& input, const std::string& output,
                  const std::vector<std::string>& assignments) {
  Recoloring task{input, {output}, {}};
  for (const std::string& assignment : assignments) {
    task.settings.push_back(parse_assignment(assignment, "--set"));
  }
  Observer observer;
  WorkerPool pool(nullptr, {.threads = 2}, observer);
  pool.assemble();
  JobFigures figures;
  render_job(recoloring_jobs(task, observer).at(0), FileTime::min(), pool, observer, figures);
}

std::vector<std::string> random_settings(Random& random, bool is_escape_time) {
  const auto any = [&](std::vector<std::string> choices) {
    return choices[random.below(choices.size())];
  };
  std::vector<std::string> settings = sized(
      static_cast<int>(8 + random.below(40)), static_cast<int>(8 + random.below(30)),
      {fmt::format("view.rotate={}", 360 * random.uniform()),
       fmt::format("view.stretch={}", 0.5 + random.uniform()),
       fmt::format("color.offset={}", random.uniform()), "view.reflect=" + any({"true", "false"}),
       "image.samples=" + any({"1", "2"}), "image.bits=" + any({"8", "16"}),
       "color.dither=" + any({"true", "false"}), "output.raw=" + any({"true", "false"}),
       "color.palette=" + any({"jet", "dawn", "['#123456', 'orange', '#fff']"})});
  if (!is_escape_time) return settings;
  settings.insert(
      settings.end(),
      {"color.method=" + any({"smooth", "bands", "distance", "angle"}),
       "color.relief=" + any({"0", "0.7"}), "color.transfer=" + any({"log", "root"}),
       "render.trace=" + any({"true", "false"}), "color.inside=" + any({"navy", "transparent"})});
  return settings;
}

}  // namespace

TEST_CASE("a rendered file has the known pixels in its raw channels") {
  for (const std::string& name : known_view_names()) {
    const Exr exr = render_exr(read_bytes(known_view(name)), {"output.raw=true"});
    for (const KnownPixel& pixel : known_pixels(name)) {
      CAPTURE(name, pixel.column, pixel.row);
      const auto at = [&](const char* channel) { return exr.at(channel, pixel.column, pixel.row); };
      REQUIRE(at("N") == (pixel.count < 0 ? UINT32_MAX : static_cast<double>(pixel.count + 1024)));
      if (pixel.count < 0) {
        REQUIRE((at("NF") == 0 && at("T") == 0 && at("DEX") == 0 && at("DEY") == 0));
      }
      if (pixel.count >= 0) REQUIRE_THAT(at("N") - 1024 + at("NF"), near(pixel.smooth, 0.02));
    }
    CHECK((exr.types.at("N") == "uint" && exr.types.at("NF") == "float" &&
           exr.attributes.at("IterationsBias") == "int 1024"));
  }
}

TEST_CASE("n x n samples are the mean, in linear light, of an image n times as large") {
  const std::string job = std::string(mandelbrot) + "color.origin = 1\ncolor.scale = 5";
  const Exr fine = render_exr(job, sized(120, 90));
  const Exr averaged = render_exr(job, sized(40, 30, {"image.samples=3", "output.raw=true"}));
  for (int k = 0; k < 40 * 30; ++k) {
    double sum = 0;
    for (int sample = 0; sample < 9; ++sample) {
      sum += fine.at("G", k % 40 * 3 + sample % 3, k / 40 * 3 + sample / 3);
    }
    REQUIRE_THAT(averaged.channels.at("G")[k], near(sum / 9, 1e-3));
  }
  CHECK(averaged.channels.at("N") ==
        render_exr(job, sized(40, 30, {"output.raw=true"})).channels.at("N"));
}

TEST_CASE("a job of nothing but its type gives a picture with many colours") {
  for (const char* type : {"mandelbrot", "julia", "quadratic", "ifs", "lsystem"}) {
    std::vector<int> values =
        render_png(fmt::format("fractal.type = '{}'", type), sized(160, 90)).values;
    std::ranges::sort(values);
    CHECK(std::unique(values.begin(), values.end()) - values.begin() > 150);
  }
}

TEST_CASE("the limit is chosen to suit a deep view, and one that is too low gets a warning") {
  const Scratch scratch;
  std::string job = read_bytes(known_view("deep-5e113"));
  const RenderOptions options{.outputs = {scratch / "a.exr"},
                              .settings = sized(64, 36, {"output.raw=true"})};
  job.replace(job.find("35494"), 5, "22600");
  CHECK_THAT(render_text(job, options).warnings.at(0), says("iterations = 22600 is too low"));
  job.replace(job.find("iterations"), 1, "#");
  CHECK(render_text(job, options).warnings.empty());
  CHECK(std::ranges::count(read_exr(scratch / "a.exr").channels.at("N"), UINT32_MAX) == 0);
  CHECK(render_file(known_view("deep-minibrot"), options).warnings.empty());
}

TEST_CASE("relief and dither have no seams between bands") {
  const std::string job = std::string(mandelbrot) + "color.relief = 1\ncolor.dither = true";
  CHECK(render_png(job, sized(90, 60, {"render.band_rows=1"})).values ==
        render_png(job, sized(90, 60, {"render.band_rows=60"})).values);
}

TEST_CASE("tracing the whole set computes under 13% of the pixels and gets nearly all right") {
  const Scratch scratch;
  const std::vector<std::string> bands =
      sized(1920, 1080, {"color.method=bands", "fractal.escape_radius=2", "render.trace=true"});
  const RenderSummary traced =
      render_text(mandelbrot, {.outputs = {scratch / "a.png"}, .settings = bands});
  CHECK(static_cast<double>(traced.pixels_computed) < 0.13 * 1920 * 1080);
  CHECK(traced.warnings.empty());
  const Png exact =
      render_png(mandelbrot, sized(1920, 1080, {"color.method=bands", "fractal.escape_radius=2"}));
  CHECK(share_that_differs(exact, read_png(scratch / "a.png")) < 1e-4);
}

TEST_CASE(
    "tracing finds the set within a region that surrounds it, and smooth colours are not filled") {
  for (const char* method : {"color.method=bands", "color.method=smooth"}) {
    for (const char* zoom : {"view.zoom=0.01", "view.zoom=0.2"}) {
      std::vector<std::string> settings =
          sized(300, 200, {method, zoom, "fractal.escape_radius=2", "view.center=0.3+2i"});
      const Png exact = render_png(mandelbrot, settings);
      settings.emplace_back("render.trace=true");
      CHECK(share_that_differs(exact, render_png(mandelbrot, settings)) < 1e-4);
    }
  }
}

TEST_CASE("recolouring gives the same pixels as rendering with that colouring", "[threads]") {
  const Scratch scratch;
  for (const char* name : {"shallow-whole-set", "deep-1e14"}) {
    const std::string job = read_bytes(known_view(name));
    render_text(job,
                {.outputs = {scratch / "raw.exr"}, .settings = sized(96, 54, {"output.raw=true"})});
    for (const std::vector<std::string>& colouring : std::vector<std::vector<std::string>>{
             {"color.palette=jet", "color.transfer=root"},
             {"color.method=distance"},
             {"color.method=angle", "color.sectors=7"},
             {"color.method=bands", "color.relief=2", "color.dither=true"},
             {"color.method=binary", "image.bits=16"}}) {
      recolor_file(scratch / "raw.exr", scratch / "new.png", colouring);
      CHECK(read_png(scratch / "new.png").values ==
            render_png(job, sized(96, 54, colouring)).values);
    }
  }
}

TEST_CASE("recolouring names a missing channel and the key that writes it") {
  const Scratch scratch;
  render_text(mandelbrot, {.outputs = {scratch / "a.exr"}, .settings = sized(16, 9)});
  CHECK_THROWS_WITH(recolor_file(scratch / "a.exr", scratch / "b.png", {}),
                    says("no channel N") && says("output.raw=true"));
  CHECK_THROWS_WITH(recolor_file(scratch.write("c.exr", "rubbish"), scratch / "b.png", {}),
                    says("not a whole EXR file"));
  CHECK_THROWS_WITH(recolor_file(scratch / "a.exr", scratch / "b.png", {"view.zoom=2"}),
                    says("only [color]"));
}

TEST_CASE("a job that is printed, or carried in a picture, renders the same bytes again") {
  const std::vector<std::pair<std::string, bool>> jobs{
      {example("mandelbrot"), true},
      {example("julia"), true},
      {example("deep-minibrot"), true},
      {example("quadratic-escape"), true},
      {example("deep-zoom") + "[render]\nband_rows = 4", true},
      {example("crystal"), false},
      {example("gasket-steps"), false},
      {example("quadratic-attractor"), false},
      {example("hilbert"), false}};
  Random random(9);
  for (int trial = 0; trial < repeats(27); ++trial) {
    const Scratch scratch;
    const auto& [text, is_escape_time] = jobs[trial % jobs.size()];
    const std::string extension = random.below(2) == 0 ? ".png" : ".exr";
    RenderOptions options{.outputs = {scratch / ("first" + extension)},
                          .settings = random_settings(random, is_escape_time)};
    if (text.find("[sequence]") != std::string::npos) {
      options.settings.push_back(fmt::format("sequence.frame={}", 1 + random.below(3600)));
    }
    const std::string job = scratch.write("job.toml", text);
    render_file(job, options);
    const std::string printed = scratch.write("printed.toml", check_file(job, options));
    for (const std::string& source : {printed, options.outputs[0]}) {
      CAPTURE(scratch.read("printed.toml"), source);
      render_file(source, {.outputs = {scratch / ("again" + extension)}, .restart = true});
      REQUIRE((scratch.read("again" + extension) == scratch.read("first" + extension)));
    }
  }
}

}  // namespace fractalfarm::test
