// What comes before a long run: its colours, drafts, crops, and stills of its frames.

#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

/// A folder with zoom.toml, the example of 3,600 frames, at a small size.
struct ZoomFolder : Scratch {
  ZoomFolder() { write("zoom.toml", example("deep-zoom") + "[image]\nwidth = 96\nheight = 54\n"); }

  [[nodiscard]] Png render(const std::string& words, const std::string& name = "a.png") const {
    must_run(*this, fmt::format("fractalfarm render {} -o {}", words, name));
    return read_png(*this / name);
  }

  [[nodiscard]] Png direct(int frame, const std::string& words = "zoom.toml",
                           const std::string& name = "a.png") const {
    return render(fmt::format("{} -s sequence.reuse=false --frames {}", words, frame), name);
  }
};

/// The lower half of one of a sheet's frames, where no number is stamped.
std::vector<int> lower_half(const Png& sheet, int left, int top, int width, int height) {
  std::vector<int> values;
  for (int y = top + height / 2; y < top + height; ++y) {
    for (int k = 0; k < 3 * width; ++k) values.push_back(sheet.at(left + k / 3, y, k % 3));
  }
  return values;
}

}  // namespace

TEST_CASE("a zoom's colours follow from its path, and not from its number of frames") {
  const ZoomFolder folder;
  // The middle frame of an odd number is the same view.
  for (const auto& [few, many] : {std::pair(1, 1), {5, 301}, {25, 1801}}) {
    CHECK(psnr(folder.direct(few, "zoom.toml -s sequence.frames=49"),
               folder.direct(many, "zoom.toml -s sequence.frames=3601")) > 60);
  }
}

TEST_CASE("a long zoom has the colours that format 1 gave it") {
  const ZoomFolder folder;
  for (const int frame : {1, 400}) {
    const Png old =
        read_png(source_folder() / fmt::format("tests/data/format-1/long-zoom-{:04}.png", frame));
    CHECK(psnr(folder.direct(frame), old) > 45);
  }
}

TEST_CASE("what check prints renders the same zoom, also with the fit pinned") {
  const ZoomFolder folder;
  const Png first = folder.direct(1);
  std::string printed = run(folder, Words{"sh", "-c", R"(exec "$@" 2>notes)", "sh"} +
                                        command("fractalfarm check zoom.toml"))
                            .output;
  folder.write("printed.toml", printed);
  CHECK((folder.direct(1, "printed.toml").values == first.values));
  CHECK_THAT(printed, !says("origin ="));

  const std::size_t fit = printed.find("# fit = ");
  REQUIRE(fit != std::string::npos);
  for (std::size_t at = fit; printed[at] == '#'; at = printed.find('\n', at) + 1) printed[at] = ' ';
  folder.write("pinned.toml", printed);
  CHECK((folder.direct(1, "pinned.toml -s view.zoom=1e3").values == first.values));
  CHECK((folder.direct(1, "printed.toml -s view.zoom=1e3").values != first.values));
}

TEST_CASE("a frame becomes the still of its own view and colours") {
  const ZoomFolder folder;
  const Png frame = folder.direct(400, "zoom.toml", "frame.png");
  CHECK(psnr(folder.render("frame.png -s sequence.frames=auto", "still.png"), frame) > 60);
  CHECK_THAT(must_run(folder, "fractalfarm check still.png"), !says("[sequence]"));
  // At three times the size, every third pixel is the same point.
  const Png large = folder.render("still.png --size 288x162");
  int differing = 0;
  for (int k = 0; k < 96 * 54; ++k) {
    differing +=
        std::abs(large.at(k % 96 * 3 + 1, k / 96 * 3 + 1) - frame.at(k % 96, k / 96)) > 1 ? 1 : 0;
  }
  CHECK(differing < 96 * 54 / 100);

  for (const std::string name : {"julia-morph", "fern-zoom", "flame-loop"}) {
    CAPTURE(name);
    folder.write("other.toml", example(name));
    const Png own =
        folder.render("other.toml --size 64x64 -s sequence.shutter=0 --frames 200", "frame.png");
    // Points are played from other streams in a still.
    CHECK(psnr(folder.render("frame.png -s sequence.frames=auto"), own) >
          (name == "julia-morph" ? 60 : 28));
  }
}

TEST_CASE("a draft of a sequence to one picture is a sheet of its frames, and computes no others") {
  const ZoomFolder folder;
  const Png sheet = folder.render("zoom.toml --draft --frames 1,500,900,3600 --report report.json");
  REQUIRE(sheet.width == 2 * 96 + 2);
  REQUIRE(sheet.height == 2 * 54 + 2);
  CHECK(report_number(folder.read("report.json"), "pixels_computed") == 4 * 96 * 54);
  int place = 0;
  for (const int frame : {1, 500, 900, 3600}) {
    CAPTURE(frame);
    CHECK((lower_half(sheet, place % 2 * 98, place / 2 * 56, 96, 54) ==
           lower_half(folder.direct(frame), 0, 0, 96, 54)));
    ++place;
  }
}

TEST_CASE("a draft of any job is small, and leaves the job's own outputs alone") {
  const Scratch scratch;
  for (const std::string name :
       {"relief", "fern", "plant", "flame-nebula", "fern-zoom", "flame-loop"}) {
    CAPTURE(name);
    scratch.write(name + ".toml", example(name));
    must_run(scratch, fmt::format("fractalfarm render {}.toml --size 16000x9000 --draft", name));
    const Png draft = read_png(scratch / (name + "-draft.png"));
    CHECK(draft.width == (name.ends_with("zoom") || name.ends_with("loop") ? 5 * 322 - 2 : 640));
    CHECK(std::ranges::min(draft.values) < std::ranges::max(draft.values));
  }
  CHECK(scratch.names().size() == 12);
}

TEST_CASE("a place that is found in a draft gets colours of its own") {
  const Scratch scratch;
  scratch.write("a.toml", example("mandelbrot"));
  must_run(scratch, "fractalfarm render a.toml --draft");
  CHECK_THAT(must_run(scratch, "fractalfarm check a-draft.png --quiet"), says("fit ="));
  CHECK_THAT(must_run(scratch, "fractalfarm locate a-draft.png --at 306,163 --zoom-by 100"),
             !says("fit ="));
}

TEST_CASE("a draft of a video has fewer frames and the same length") {
  const ZoomFolder folder;
  must_run(
      folder,
      "fractalfarm render zoom.toml -s view.zoom=1e6 -s fractal.iterations=3000 --draft -o a.mp4");
  const std::string probe = "ffprobe -v error -of csv=p=0 a.mp4 -show_entries ";
  CHECK_THAT(std::stod(must_run(folder, probe + "format=duration")), near(60, 0.1));
  CHECK(std::stoi(must_run(folder, probe + "stream=nb_frames")) == 720);
}

TEST_CASE("adaptive samples, crops and sheets have the same bytes on any ranks and processors") {
  const ZoomFolder folder;
  folder.write("julia.toml", example("julia"));
  for (const std::string job :
       {"julia.toml --size 300x200 -s image.samples=8 -s image.adaptive=true --crop 201x99+13+45",
        "zoom.toml -s view.zoom=1e15 --draft"}) {
    CAPTURE(job);
    must_run(folder, fmt::format("fractalfarm render {} -o a.png --threads 1", job));
    must_run(folder, fmt::format("fractalfarm render {} -o b.png --ranks 3 --isa portable", job));
    must_run(folder, "fractalfarm render a.png -o c.png");
    CHECK((folder.read("b.png") == folder.read("a.png")));
    CHECK((folder.read("c.png") == folder.read("a.png")));
  }
}

TEST_CASE("a crop leaves the whole picture alone, and warns at another size") {
  const Scratch scratch;
  for (const std::string files : {"[]", "['a.png']"}) {
    scratch.write(
        "a.toml",
        "fractal.type = 'julia'\nimage = { width = 60, height = 40 }\noutput.files = " + files);
    must_run(scratch, "fractalfarm render a.toml");
    must_run(scratch, "fractalfarm render a.toml --crop 9x9+1+1");
    CHECK(read_png(scratch / "a.png").width == 60);
    CHECK(read_png(scratch / "a-crop.png").width == 9);
  }
  CHECK_THAT(must_run(scratch, "fractalfarm render a-crop.png --size 90x60"),
             says("image.crop=auto"));
}

TEST_CASE("a cropped video has the crop's size, and verify and locate count a crop's own pixels") {
  const ZoomFolder folder;
  must_run(folder,
           "fractalfarm render zoom.toml -s view.zoom=8 -s sequence.frames=20 --crop 40x22+7+9 -o "
           "a.mp4");
  CHECK(must_run(folder, "ffprobe -v error -of csv=p=0 a.mp4 -show_entries stream=width,height") ==
        "40,22\n");
  const std::string still =
      "fractalfarm render zoom.toml -s sequence.frames=auto -s view.zoom=1e5 -s output.raw=true ";
  must_run(folder, still + "-o whole.exr");
  must_run(folder, still + "-o part.exr --crop 40x22+7+9");
  must_run(folder, "fractalfarm verify part.exr --pixels 10");
  CHECK(must_run(folder, "fractalfarm locate part.exr --at 3,4 --quiet") ==
        must_run(folder, "fractalfarm locate whole.exr --at 10,13 --quiet"));
}

}  // namespace fractalfarm::test
