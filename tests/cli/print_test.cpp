// TIFF and JPEG outputs, and the size in print, through the command and the library.

#include <csignal>

#include "core/error.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

bool are_within(const std::vector<int>& a, const std::vector<int>& b, int margin) {
  return std::ranges::equal(a, b, [&](int x, int y) { return std::abs(x - y) <= margin; });
}

}  // namespace

TEST_CASE("every kind of plan gives a TIFF and a JPEG the pixels of its PNG") {
  const Scratch scratch;
  for (const std::string& job :
       {example("julia"), read_bytes(known_view("deep-1e14")), example("plant"),
        std::string("fractal.type = 'mandelbrot'\ncolor.method = 'bands'\nrender.trace = true"),
        std::string("fractal.type = 'ifs'"), std::string("fractal.type = 'flame'")}) {
    CAPTURE(job);
    const std::vector<std::string> size{"image.width=250", "image.height=75"};
    const Png png = render_png(job, size);
    render_text(job, {.outputs = {scratch / "a.tif", scratch / "a.jpg"}, .settings = size});
    CHECK((read_tiff(scratch / "a.tif").values == png.values));
    CHECK((read_jpeg(scratch / "a.jpg").values == through_jpeg(png, 95)));
  }
}

TEST_CASE("every kind of picture states its dpi, and none that was not given") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  const std::string render =
      "fractalfarm render a.toml --size 9x9 -o a.png -o a.exr -o a.tif -o a.jpg";
  must_run(scratch, render + " -s image.dpi=304.8");
  CHECK_THAT(read_png(scratch / "a.png").dpi, near(304.8, 1e-6));
  CHECK_THAT(read_tiff(scratch / "a.tif").dpi, near(304.8, 1e-4));
  CHECK(read_jpeg(scratch / "a.jpg").dpi == 305);
  CHECK(read_exr(scratch / "a.exr").attributes.at("xDensity") == "float 304.8");
  must_run(scratch, render);
  CHECK(read_png(scratch / "a.png").dpi == 0);
  CHECK(read_tiff(scratch / "a.tif").dpi == 72);
  CHECK(read_jpeg(scratch / "a.jpg").dpi == 0);
  CHECK(!read_exr(scratch / "a.exr").attributes.contains("xDensity"));
}

TEST_CASE("a TIFF or JPEG renders to its own bytes, and a JPEG beside a PNG changes neither") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'julia'\n[image]\nwidth = 700\nheight = 70\nbits = 16\ndpi = "
                "240\njpeg_quality = 80");
  must_run(scratch, "fractalfarm render a.toml -o a.png -o a.tif -o a.jpg --ranks 2");
  for (const std::string kind : {"png", "tif", "jpg"}) {
    must_run(scratch, fmt::format("fractalfarm render a.{0} -o b.{0} --isa portable", kind));
    CHECK((scratch.read("b." + kind) == scratch.read("a." + kind)));
  }
  must_run(scratch, "env JSIMD_FORCENONE=1 fractalfarm render a.toml -o c.jpg");
  CHECK((scratch.read("c.jpg") == scratch.read("a.jpg")));
  CHECK((read_jpeg(scratch / "a.jpg").values ==
         through_jpeg(render_png(scratch.read("a.toml"), {"image.bits=8"}), 80)));
  CHECK_THAT(must_run(scratch, "fractalfarm check a.toml -o a.tif -o a.jpg"),
             says("whole already"));
  CHECK_THAT(must_run(scratch, "fractalfarm render a.jpg --size 8x8"), says("wrote a-again.png"));
}

TEST_CASE("frames are the same TIFFs and JPEGs whoever writes them") {
  const Scratch scratch;
  for (const char* reuse : {"true", "false"}) {
    scratch.write(
        "a.toml",
        fmt::format("fractal.type = 'julia'\nview.zoom = 4\n[sequence]\nframes = 40\nreuse = {}",
                    reuse));
    const std::string render = "fractalfarm render a.toml --size 64x36 -o out/#.tif -o out/#.jpg";
    must_run(scratch, render + " -o out/#.png -o a.mp4");
    const Png png = read_png(scratch / "out/17.png");
    CHECK((read_tiff(scratch / "out/17.tif").values == png.values));
    CHECK((read_jpeg(scratch / "out/17.jpg").values == through_jpeg(png, 95)));
    auto expected = take_outputs(scratch);
    std::erase_if(expected, [](const auto& file) { return file.first.ends_with(".png"); });
    REQUIRE(expected.size() == 80);
    must_run(scratch, render + " --ranks 2 --shared-folder");
    CHECK((take_outputs(scratch) == expected));
  }
}

TEST_CASE("a stopped TIFF or JPEG shows its finished rows, and goes on to the same bytes") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'mandelbrot'\nfractal.iterations = 1000\n[image]\nwidth = "
                "1500\nheight = 1500\nsamples = 8");
  must_run(scratch, "fractalfarm render a.toml -o whole.tif -o whole.jpg");
  for (const std::string kind : {"tif", "jpg"}) {
    const std::string name = "a." + kind;
    const std::string render = "fractalfarm render a.toml --threads 1 -o " + name;
    Running first(scratch, command(render));
    REQUIRE(first.wait_until([&] { return scratch.size_of(name + ".part") > 20'000; }));
    first.send_signal(SIGTERM);
    REQUIRE(first.finish().code == 75);
    CHECK(!scratch.has(name));
    CHECK_THAT(must_run(scratch, "fractalfarm status --preview part.png " + name), says("stopped"));
    CHECK_THAT(must_run(scratch, render), says("resuming at "));
    CHECK((scratch.read(name) == scratch.read("whole." + kind)));
    must_run(scratch, "fractalfarm status --preview all.png " + name);
    std::vector<int> part = read_png(scratch / "part.png").values;
    std::vector<int> all = read_png(scratch / "all.png").values;
    CHECK(part != all);
    part.resize(3 * 720);
    all.resize(3 * 720);
    CHECK(are_within(part, all, 1));
  }
}

TEST_CASE("a full disk leaves no TIFF or JPEG, and the same command then makes it") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  for (const std::string name : {"a.tif", "a.jpg"}) {
    const std::string render = "fractalfarm render a.toml --size 40x30 -o out/" + name;
    must_run(scratch, render);
    const auto expected = take_outputs(scratch);
    for (const std::size_t room : {expected.at(name).size() - 1, std::size_t{1000}}) {
      const Ended ended = run(scratch, fmt::format("prlimit --fsize={} {}", room, render));
      CHECK_THAT(ended.output, says("cannot write out/" + name));
      CHECK((ended.code == 1 && !scratch.has("out/" + name)));
      must_run(scratch, render);
      CHECK((take_outputs(scratch) == expected));
    }
  }
}

TEST_CASE("recolor writes a TIFF and a JPEG, and status shows them") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'\noutput.raw = true");
  must_run(scratch, "fractalfarm render a.toml --size 90x50 -o a.exr");
  must_run(scratch,
           "fractalfarm recolor a.exr -s image.dpi=600 -s image.jpeg_quality=50 -o b.png -o b.tif "
           "-o b.jpg");
  const Png png = read_png(scratch / "b.png");
  const Print tiff = read_tiff(scratch / "b.tif");
  CHECK((tiff.values == png.values && tiff.dpi == 600));
  CHECK((read_jpeg(scratch / "b.jpg").values == through_jpeg(png, 50)));
  must_run(scratch, "fractalfarm status b.tif --preview p.png");
  CHECK((read_png(scratch / "p.png").values == png.values));
  must_run(scratch, "fractalfarm status b.jpg --preview p.png");
  CHECK((read_png(scratch / "p.png").values == through_jpeg(png, 50)));
}

TEST_CASE("what a JPEG cannot hold, and a file that holds no job, are refused before any work") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'\noutput.raw = true");
  scratch.write("a.kfp", "Colors: 0,0,0,255,255,255,\r\n");
  must_run(scratch, "fractalfarm render a.toml --size 16x16 -o a.exr -o a.png -o a.tif");
  must_run(scratch, "ffmpeg -nostdin -v error -i a.png other.tif other.jpg");
  for (const auto& [arguments, message] : std::map<std::string, std::string>{
           {"render a.toml -o out/a.jpg --size 65501x8", "at most 65500 pixels a side"},
           {"check a.toml -o out/a.jpg --size 8x65501", "at most 65500 pixels a side"},
           {"render a.toml -o out/a.jpg -s color.inside=transparent", "cannot be transparent"},
           {"recolor a.exr -o out/a.jpg -s color.inside=transparent", "cannot be transparent"},
           {"recolor a.tif -o out/a.png", "use 'render'"},
           {"render other.tif -o out/a.png", "other.tif carries no job"},
           {"render other.jpg -o out/a.png", "other.jpg carries no job"},
           {"render a.kfp -o out/a.png",
            "a palette, not a job; use it with --set color.palette=a.kfp"}}) {
    const Ended ended = run(scratch, "fractalfarm " + arguments);
    CHECK_THAT(ended.output, says(message));
    CHECK((ended.code == 2 && !scratch.has("out")));
  }
}

}  // namespace fractalfarm::test
