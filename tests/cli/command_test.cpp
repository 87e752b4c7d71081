#include <regex>

#include "support/command.hpp"

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/text/text.hpp"
#include "simd/isa.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

/// One small job of each kind of plan, each writing into out/.
Words write_jobs(const Scratch& scratch) {
  const std::string zoom = "\n[sequence]\nframes = 60\nstart_zoom = 1e12\n";
  const std::map<std::string, std::string> jobs{
      {"plain", "fractal.type = 'julia'\nimage.samples = 2\nimage.bits = 16\ncolor.relief = 1\n"},
      {"deep", read_bytes(known_view("deep-4e533"))},
      {"cubic", read_bytes(known_view("deep-power-3"))},
      {"traced", "fractal.type = 'mandelbrot'\ncolor.method = 'bands'\nrender.trace = true\n"},
      {"zoom-##", read_bytes(known_view("deep-1e14")) + zoom},
      {"fern", "fractal.type = 'ifs'\nfractal.points = 7e7\n"},
      {"poster", "fractal.type = 'ifs'\nrender.band_rows = 9\nimage.samples = 2\n"},
      {"plant", example("plant")}};
  Words names;
  for (const auto& [name, text] : jobs) {
    names.push_back("jobs \u00e0/" + name + ".toml");
    scratch.write(names.back(),
                  text + fmt::format("[output]\nfiles = ['out/{0}.png', 'out/{0}.exr']\nraw = {1}",
                                     name, name == "deep"));
  }
  return names;
}

}  // namespace

TEST_CASE("files are the same with any ranks, threads and instruction set") {
  const Scratch scratch;
  const Words jobs = write_jobs(scratch) + command("--size 96x54");
  REQUIRE(run(scratch, command("fractalfarm render --threads 1") + jobs).code == 0);
  CHECK(read_png(scratch / "out/plain.png").bits == 16);
  CHECK(read_exr(scratch / "out/fern.exr").sum("hits") == 7e7);
  const auto expected = take_outputs(scratch);
  REQUIRE(expected.size() == 2 * (7 + 60));

  std::vector<std::string> ways{"mpirun -n 1 fractalfarm render",
                                "mpirun -n 2 fractalfarm render --threads 3",
                                "mpirun -n 5 fractalfarm render", "fractalfarm render --ranks 2"};
  for (const Isa isa : supported_isas()) {
    ways.push_back(fmt::format("fractalfarm render --isa {}", isa_name(isa)));
  }
  for (const std::string& way : ways) {
    const Ended ended = run(scratch, command(way) + jobs);
    CAPTURE(way, ended.output);
    REQUIRE(ended.code == 0);
    CHECK((take_outputs(scratch) == expected));
  }
}

TEST_CASE("the report and the closing line tell how the work was shared") {
  const Scratch scratch;
  const Ended ended =
      run(scratch, command("fractalfarm render -o new/folder/a.png --ranks 2 --threads 1 --isa "
                           "portable --size 64x64 --report r.json") +
                       Words{known_view("shallow-valley")});
  CHECK_THAT(ended.output,
             says("wrote new/folder/a.png: 64x64 in") && says("on 2 ranks (2 threads, portable)"));
  const std::string report = scratch.read("r.json");
  CHECK_THAT(report, says("\"isa\": \"portable\"") && says("\"host\": \"" + host_name()));
  for (const auto& [key, value] :
       std::map<std::string, double>{{"ranks", 2},
                                     {"threads", 1},
                                     {"pixels_computed", 4096},
                                     {"resumed", 0},
                                     {"computed", report_number(report, "total")}}) {
    CHECK(report_number(report, key) == value);
  }
  for (const char* key : {"rank", "tasks", "busy_seconds", "peak_memory_bytes"}) {
    CHECK(report_number(report, key, false) > 0);
  }
}

TEST_CASE("bad input is refused once, with exit 2, before any work, however it is launched") {
  const Scratch scratch;
  scratch.write("good.toml", "fractal.type = 'julia'");
  scratch.write("bad.toml", "fractal.type = 'julia'\n[view]\nzom = 2");
  for (const char* way : {"fractalfarm render ", "mpirun -n 3 fractalfarm render ",
                          "fractalfarm render --ranks 3 "}) {
    for (const auto& [arguments, message] : std::map<std::string, std::string>{
             {"good.toml bad.toml", "bad.toml:3: unknown key"},
             {"good.toml -o bad.toml/a.png", "cannot write bad.toml/a.png"},
             {"good.toml --colour", "unrecognised option"}}) {
      const Ended ended = run(scratch, way + arguments);
      CAPTURE(way, ended.output);
      CHECK((ended.code == 2 && occurrences(ended.output, message) == 1));
    }
  }
  for (const char* arguments :
       {"", "draw", "render", "render missing.toml", "render good.toml -o a.gif",
        "render good.toml --size 9", "render good.toml --isa sse", "render good.toml --threads 0",
        "render good.toml --frames 2", "render good.toml good.toml",
        "render good.toml --report bad.toml/r", "orbit --c=1,5"}) {
    CAPTURE(arguments);
    CHECK(run(scratch, std::string("fractalfarm ") + arguments).code == 2);
  }
  CHECK(scratch.names() == Words{"bad.toml", "good.toml"});
}

TEST_CASE("a newcomer's slip gets a message that shows the way") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  scratch.write("bare.toml", "fractal.type = julia");
  for (const char* name : {"a.gif", "a.png.journal"}) scratch.write(name, "\xff\xd8\xff");
  for (const auto& [arguments, message] : std::map<std::string, std::string>{
           {"a.toml", "did you mean 'render a.toml'?"},
           {"render a.toml -o a.mp4", "--set sequence.frames="},
           {"render a.toml --frames 60", "--set sequence.frames="},
           {"render a.toml color.palette=jet", "its own --set"},
           {"render a.toml new.png", "needs -o"},
           {"render a.toml --iterations 800", "--set fractal.iterations="},
           {"render a.toml -size 8x8", "two dashes"},
           {"render a.toml -s image.antialias=2", "check --keys"},
           {"render a.toml -s color.inside=teal", "navy"},
           {"render bare.toml", "in quotes"},
           {"render a.gif", "a.gif is not a job"},
           {"render a.png.journal", "unfinished work"},
           {"recolor a.png", "use 'render'"}}) {
    const Ended ended = run(scratch, "fractalfarm " + arguments);
    CHECK_THAT(ended.output, says(message));
    CHECK(ended.code == 2);
  }
}

TEST_CASE("a job that can hardly be what was meant is rendered, with a remark") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'mandelbrot'");
  for (const auto& [settings, message] : std::map<std::string, std::string>{
           {"view.zoom=1e6 -s view.center=0", "every pixel is inside"},
           {"fractal.type=ifs -s sequence.frames=2", "all frames are alike"},
           {"output.raw=true", "no output is an .exr"}}) {
    const Ended ended = run(scratch, "fractalfarm render a.toml --size 16x9 -s " + settings);
    CHECK_THAT(ended.output, says(message));
    CHECK(ended.code == 0);
  }
}

TEST_CASE("a rank that mpirun has pinned says how to get the other cores", "[.two_cores]") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  CHECK_THAT(
      run(scratch, "mpirun -n 1 --bind-to hwthread fractalfarm render a.toml --size 8x8").output,
      says("--bind-to none"));
  CHECK_THAT(run(scratch, "mpirun -n 1 --bind-to none fractalfarm render a.toml --size 8x8").output,
             !says("--bind-to none"));
}

TEST_CASE("check prints a job with its choices made, and estimates its cost") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'mandelbrot'");
  CHECK_THAT(run(scratch, "fractalfarm check a.toml").output,
             says("iterations = ") && says("files = [\"a.png\"]") && says("estimated cost: about"));
  CHECK(scratch.names() == Words{"a.toml"});
  CHECK_THAT(run(scratch, "fractalfarm render a.toml --task 3 -s render.band_rows=10").output,
             says("task 3, rows 30 to 39, ran in"));
}

TEST_CASE("check counts the real tasks, and its estimate of the disk is within a factor of three") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'mandelbrot'\nimage.samples = 2\nrender.band_rows = 10");
  const std::string job = " a.toml --size 1200x800 -o a.tif";
  const std::string said = run(scratch, "fractalfarm check" + job).output;
  CHECK_THAT(said, says("in 80 tasks"));
  std::smatch disk;
  REQUIRE(std::regex_search(said, disk, std::regex("([0-9.]+) ([kM])B of disk")));
  REQUIRE(run(scratch, "fractalfarm render" + job).code == 0);
  // While it is made, a picture is in its journal too.
  const double ratio = std::stod(disk[1]) * (disk[2] == "k" ? 1e3 : 1e6) /
                       (2 * static_cast<double>(scratch.size_of("a.tif")));
  CHECK(ratio > 1.0 / 3);
  CHECK(ratio < 3);
}

TEST_CASE("check --explain names the method and the precision, and still prints a job") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal = { type = 'mandelbrot', iterations = 100 }");
  CHECK_THAT(run(scratch, "fractalfarm check a.toml -q --explain").output,
             says("# method: direct iteration") && says("# precision: doubles"));
  const std::string deep =
      run(scratch, "fractalfarm check a.toml -q --explain -s view.center=i -s view.zoom=1e300")
          .output;
  CHECK_THAT(deep, says("# method: perturbation") && says("# precision: up to 11"));
  scratch.write("b.toml", deep);
  CHECK(run(scratch, "fractalfarm check b.toml -q").code == 0);
}

TEST_CASE("the search finds the same maps on any ranks, at about the paper's rate") {
  const Scratch scratch;
  const Ended alone = run(scratch, "fractalfarm search --tries 12000 --seed 3 -o a");
  REQUIRE(run(scratch, "fractalfarm search --tries 12000 --seed 3 -o b --ranks 3").code == 0);
  const Words names = scratch.names("a");
  REQUIRE(names == scratch.names("b"));
  CHECK_THAT(alone.output, says(fmt::format("kept {} of 12000", names.size() - 1)));
  CHECK_THAT(static_cast<double>(names.size()), near(12000.0 / 300, 20));
  CHECK((scratch.read("a/contact-sheet.png") == scratch.read("b/contact-sheet.png")));
  CHECK(run(scratch, "fractalfarm render --size 32x32 a/" + names[0]).code == 0);
}

TEST_CASE("verify passes a right job and file, on any ranks") {
  const Scratch scratch;
  scratch.write("a.toml", read_bytes(known_view("hard-needle-minibrot")));
  REQUIRE(run(scratch, "fractalfarm render a.toml -s output.raw=true -s view.rotate=20 -o a.exr")
              .code == 0);
  for (const char* arguments :
       {"a.toml", "a.exr", "a.toml --ranks 3", "a.exr --ranks 2 --seed 5",
        "a.toml -s image.samples=2", "a.toml -s sequence.frames=50 --frames 3,40-50",
        "a.toml -s sequence.frames=9 -s sequence.exponential_map=true"}) {
    const Ended ended = run(scratch, std::string("fractalfarm verify --pixels 30 ") + arguments);
    CAPTURE(arguments);
    CHECK_THAT(ended.output, says("of 30 sampled pixels") && says(" and 0 wrong"));
    CHECK(ended.code == 0);
  }
  CHECK(scratch.names() == Words{"a.exr", "a.toml"});
}

TEST_CASE("verify lists the wrong pixels of a file that version 1 called all inside") {
  const Scratch scratch;
  const Ended ended =
      run(scratch, command("fractalfarm verify --pixels 20") +
                       Words{source_folder() / "tests/data/format-1/all-inside.exr"});
  CHECK(ended.code == 1);
  CHECK_THAT(ended.output,
             says("is inside, but exact iteration gives 1") && says("pixels, 0 right"));
  CHECK(occurrences(ended.output, ": pixel ") == 20);
}

TEST_CASE("verify refuses what has no counts") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  REQUIRE(run(scratch, "fractalfarm render a.toml --size 8x8 -o a.exr").code == 0);
  for (const auto& [arguments, message] :
       std::map<std::string, std::string>{{"a.exr", "no raw channels"},
                                          {"a.exr --size 9x9", "do not apply"},
                                          {"a.toml -s fractal.type=ifs", "only escape-time"},
                                          {"a.toml --pixels 0", "--pixels must be"}}) {
    const Ended ended = run(scratch, "fractalfarm verify " + arguments);
    CHECK_THAT(ended.output, says(message));
    CHECK(ended.code == 2);
  }
}

TEST_CASE("a view whose orbit never ends is refused with the cause, and leaves nothing behind") {
  const Scratch scratch;
  scratch.write("a.toml", read_bytes(source_folder() / "tests/data/faults/endless-orbit.toml"));
  const Ended chosen = run(scratch, "fractalfarm render a.toml");
  CHECK(chosen.code == 2);
  const Ended given = run(scratch, "fractalfarm render a.toml -s fractal.iterations=1e15");
  CHECK(given.code == 1);
  for (const Ended& ended : {chosen, given}) {
    CHECK_THAT(ended.output, says("its orbit never ends") && !says("the same command"));
  }
  CHECK(scratch.names() == Words{"a.toml"});
  CHECK(run(scratch, "fractalfarm render a.toml -s fractal.iterations=999 --size 8x8").code == 0);
}

TEST_CASE("long orbits that workers pass on to each other give the same files") {
  const Scratch scratch;
  // These orbits creep through the cusp for 314,000 and 444,000 steps.
  for (const std::string name : {"10", "05"}) {
    scratch.write(name + ".toml",
                  fmt::format("fractal.type = 'mandelbrot'\nfractal.iterations = 1e6\n"
                              "view.center = '0.250000000{0}'\nview.zoom = 1e15\noutput.files = "
                              "['out/{0}.exr']\noutput.raw = true",
                              name));
  }
  const std::string render =
      "fractalfarm render 10.toml 05.toml --size 16x16 -s render.band_rows=1";
  REQUIRE(run(scratch, render).code == 0);
  const auto expected = take_outputs(scratch);
  const Ended ended = run(scratch, render + " --ranks 5 --idle-master");
  CAPTURE(ended.output);
  REQUIRE(ended.code == 0);
  CHECK((take_outputs(scratch) == expected));
}

TEST_CASE("a slow orbit is cached unless that is turned off, and the cache changes no byte") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'mandelbrot'\nfractal.iterations = 40000\n"
                "view.center = '0.25000001'\nview.zoom = 1e2800\noutput.raw = true");
  const auto render = [&](const std::string& gigabytes, const std::string& more = "") {
    return run(scratch, Words{"env", "XDG_CACHE_HOME=" + scratch / "cache",
                              "FRACTALFARM_CACHE_GB=" + gigabytes} +
                            command("fractalfarm render a.toml --size 8x8 -o out/a.exr " + more));
  };
  REQUIRE(render("1", "--no-cache").code == 0);
  const auto expected = take_outputs(scratch);
  CHECK_THAT(render("much").output, says("FRACTALFARM_CACHE_GB must be a number"));
  CHECK_FALSE(scratch.has("cache"));
  for (const char* state : {"cold", "warm"}) {
    CAPTURE(state);
    REQUIRE(render("1").code == 0);
    CHECK(scratch.names("cache/fractalfarm").size() == 1);
    CHECK((take_outputs(scratch) == expected));
  }
}

TEST_CASE("orbit tells the fate, the fixed points and whether the Julia set is connected") {
  const Scratch scratch;
  CHECK_THAT(run(scratch, "fractalfarm orbit --c=-0.2+0.5i").output,
             says("-0.41 + 0.3i") && says("period 1") && says("0.832957: attracting") &&
                 says("is connected"));
  CHECK_THAT(run(scratch, "fractalfarm orbit --c=1").output,
             says("count is 3") && says("not connected"));
  CHECK_THAT(run(scratch, "fractalfarm orbit --c=0 --start=1.5").output,
             says("count is 1") && says("is connected"));
}

TEST_CASE("a numbered sequence is recoloured with the colours that it would be rendered in") {
  const Scratch scratch;
  scratch.write("a.toml", read_bytes(known_view("deep-1e14")) + "[sequence]\nframes = 3\n");
  REQUIRE(run(scratch, "fractalfarm render a.toml --size 48x27 -s output.raw=true -o raw-##.exr")
              .code == 0);
  REQUIRE(run(scratch, "fractalfarm recolor raw-##.exr -s color.palette=jet -o new-#.png").code ==
          0);
  REQUIRE(
      run(scratch, "fractalfarm render a.toml --size 48x27 -s color.palette=jet -o direct-#.png")
          .code == 0);
  for (const std::string frame : {"1", "2", "3"}) {
    CHECK((scratch.read("new-" + frame + ".png") == scratch.read("direct-" + frame + ".png")));
  }
}

TEST_CASE("pixels that only reached the limit are not said to be inside") {
  const Scratch scratch;
  const Ended ended = run(scratch, command("fractalfarm render") +
                                       Words{source_folder() / "tests/data/faults/neck.toml"});
  // The middle column, 9 of 153 pixels, lies in the gap between the cardioid and the disc.
  CHECK_THAT(ended.output, says("5.88% of them only reached") && !says("is inside"));
}

TEST_CASE("a size may be given by its usual name") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal = { type = 'julia', iterations = 9 }");
  CHECK_THAT(must_run(scratch, "fractalfarm check -q a.toml --size 4K"),
             says("width = 3840\nheight = 2160"));
  CHECK_THAT(must_run(scratch, "fractalfarm check -q a.toml --size 1080p"),
             says("width = 1920\nheight = 1080"));
}

}  // namespace fractalfarm::test
