// Nothing counts as whole that is not, and nothing whole is computed again.

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "output/names.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/videos.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* short_zoom =
    "fractal = { type = 'mandelbrot', iterations = 300 }\nview = { center = '-0.7436+0.1318i', "
    "zoom = 30 }\nimage = { width = 64, height = 36 }\nsequence.frames = 12";
constexpr const char* every_kind = " -o out/#.png -o out/#.tif -o out/#.jpg -o out/#.exr";

}  // namespace

TEST_CASE("a frame of any kind is made again wherever it is damaged or cut, whoever wrote it") {
  for (const std::string way : {"", " --ranks 2 --shared-folder --idle-master"}) {
    const Scratch scratch;
    scratch.write("a.toml", short_zoom);
    const std::string render = "fractalfarm render a.toml" + (every_kind + way);
    must_run(scratch, render);
    std::map<std::string, std::string> expected;
    for (const std::string& name : scratch.names("out")) {
      const std::string bytes = expected[name] = scratch.read("out/" + name);
      const int frame = std::stoi(name);
      if (frame <= 9) damage(scratch, "out/" + name, (frame - 1) / 8.0);
      if (frame > 9) {
        scratch.write("out/" + name,
                      bytes.substr(0, frame == 10 ? bytes.size() / 2 : bytes.size() - frame + 10));
      }
    }
    CHECK_THAT(must_run(scratch, render), says("is damaged"));
    for (const auto& [name, bytes] : take_outputs(scratch)) {
      CAPTURE(name, way);
      CHECK((bytes == expected.at(name)));
    }
  }
}

TEST_CASE("a damaged picture at a default name is made again, also one of format 2") {
  const Scratch scratch;
  const Path stored = source_folder() / "tests/data/format-2";
  copy(stored / "picture.toml", scratch / "picture.toml");
  for (const double share : {0.0, 0.01, 0.05, 0.5, 1.0}) {
    scratch.write("picture.png", read_bytes(stored / "picture.png"));
    damage(scratch, "picture.png", share);
    must_run(scratch, "fractalfarm render picture.toml");
    CHECK((scratch.read("picture.png") == read_bytes(stored / "picture.png")));
  }
  for (const std::string name : {"picture.tif", "picture.exr", "picture.jpg"}) {
    std::string bytes = read_bytes(stored / name);
    // The rows of this EXR are too noisy to compress, so they have no sums, and only a cut shows.
    scratch.write(name, name == "picture.exr" ? bytes.substr(0, bytes.size() - 1)
                                              : bytes.replace(bytes.size() * 5 / 8, 8,
                                                              "\xff\xd0"
                                                              "damage"));
    CHECK_THAT(must_run(scratch, "fractalfarm render picture.toml -s output.raw=true -o " + name),
               says("is damaged"));
  }
}

TEST_CASE("large outputs that the ledger knows are still made again after any write") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal = { type = 'julia', iterations = 9 }\nimage = { width = 2400, height = "
                "1600 }\noutput.raw = true");
  const Words render =
      Words{"env", "FRACTALFARM_CACHE_GB=1", "XDG_CACHE_HOME=" + scratch / "cache"} +
      command("fractalfarm render a.toml -o a.exr");
  REQUIRE(run(scratch, render).code == 0);
  CHECK(scratch.names("cache/fractalfarm").size() == 1);
  CHECK_THAT(run(scratch, render).output, says("nothing left to compute"));
  damage(scratch, "a.exr");
  CHECK_THAT(run(scratch, render).output, says("is damaged") && says("wrote a.exr"));
}

TEST_CASE("a damaged piece or video is made again, in every container") {
  for (const std::string name : {"a.mp4", "a.mkv", "a.mov"}) {
    const Scratch scratch;
    scratch.write("a.toml",
                  small_zoom + std::string(name == "a.mkv" ? "\nvideo.codec = 'ffv1'" : ""));
    const std::string render = "fractalfarm render a.toml -o " + name;
    must_run(scratch, render);
    const std::string whole = scratch.read(name);
    damage(scratch, name, 0.7, 1);
    must_run(scratch, render);
    CHECK((scratch.read(name) == whole));
    for (const char* fault : {"flip", "cut", "cut without its sum"}) {
      CAPTURE(name, fault);
      remove(scratch.folder() / name);
      REQUIRE(stop_after_a_piece(scratch, render, name) == 75);
      const std::string piece = pieces_of(scratch, name).at(0);
      if (fault[0] == 'f') damage(scratch, piece, 0.5, 1);
      if (fault[0] == 'c') resize_file(scratch.folder() / piece, scratch.size_of(piece) / 2);
      if (std::string(fault).ends_with("sum")) remove(scratch.folder() / (piece + ".sum"));
      CHECK_THAT(must_run(scratch, render), says("is damaged"));
      CHECK((scratch.read(name) == whole));
    }
  }
}

TEST_CASE("a video that ffmpeg joins short is not called whole, and its pieces are kept") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  const Words lossy =
      with_ffmpeg_script(scratch,
                         "case \"$*\" in *concat*) for word; do shift; [ \"$word\" = -metadata ] "
                         "&& set -- \"$@\" -frames:v 230; set -- \"$@\" \"$word\"; done; esac");
  const Ended ended = run(scratch, lossy + command("fractalfarm render a.toml -o a.mp4"));
  CHECK_THAT(ended.output, says("230 frames, not 241"));
  CHECK((ended.code == 1 && !scratch.has("a.mp4") && pieces_of(scratch, "a.mp4").size() == 3));
}

TEST_CASE("frames of another job that stay in the pattern are named in a warning") {
  const Scratch scratch;
  scratch.write("a.toml", short_zoom);
  must_run(scratch, "fractalfarm render a.toml -s sequence.frames=48 -o ##.png");
  CHECK_THAT(must_run(scratch, "fractalfarm render a.toml -s sequence.frames=24 -o ##.png -q"),
             says("warning") && says("25.png to 48.png"));
  CHECK_THAT(must_run(scratch,
                      "fractalfarm render a.toml -s sequence.frames=48 --frames 3-48 -o ##.png -q"),
             says("01.png to 02.png"));
  CHECK_THAT(
      must_run(scratch, "fractalfarm render a.toml -s sequence.frames=48 --frames 1-2 -o ##.png"),
      !says("also has"));
}

TEST_CASE("runs on overlapping frames go side by side") {
  const Scratch scratch;
  scratch.write("a.toml", short_zoom);
  // These stand for a run that is writing the frames just now.
  const PendingFile first(scratch / "1.png");
  const PendingFile later(scratch / "3.png");
  must_run(scratch, "fractalfarm render a.toml --frames 1-4 -o #.png");
  CHECK(scratch.names() ==
        Words{"1.png", "1.png.part", "2.png", "3.png", "3.png.part", "4.png", "a.toml"});
}

TEST_CASE("dpi and further outputs are made from finished pictures, with the bytes of a render") {
  for (const std::string keys : {"", "-s image.bits=16", "-s color.dither=true",
                                 "-s color.inside=transparent -s image.samples=3"}) {
    CAPTURE(keys);
    const Scratch scratch;
    scratch.write("a.toml", short_zoom);
    const bool is_opaque = keys.find("transparent") == std::string::npos;
    const bool has_video = is_opaque && keys.find("dither") == std::string::npos;
    const std::string all =
        fmt::format("a.toml {} -s image.dpi=300 -o out/#.png -o out/#.tif -o out/#.exr{}{}", keys,
                    is_opaque ? " -o out/#.jpg" : "", has_video ? " -o out/a.mp4" : "");
    CHECK(pixels_of(scratch, all) > 0);
    const auto expected = take_outputs(scratch);
    for (const char* lossless : {"png", "tif"}) {
      must_run(scratch, fmt::format("fractalfarm render a.toml {} -o out/#.exr -o out/#.{}", keys,
                                    lossless));
      CHECK(pixels_of(scratch, all) == 0);
      CHECK((take_outputs(scratch) == expected));
    }
  }
}

TEST_CASE("a JPEG takes a new dpi by itself, and a new quality from the picture beside it") {
  const Scratch scratch;
  copy(source_folder() / "tests/data/format-2/picture.toml", scratch / "a.toml");
  must_run(scratch, "fractalfarm render a.toml -s image.dpi=300 -o out/dpi.jpg");
  must_run(scratch, "fractalfarm render a.toml -s image.jpeg_quality=50 -o out/quality.jpg");
  must_run(scratch, "fractalfarm render a.toml -o a.jpg");
  CHECK(pixels_of(scratch, "a.toml -s image.dpi=300 -o a.jpg") == 0);
  CHECK((scratch.read("a.jpg") == scratch.read("out/dpi.jpg")));
  CHECK(pixels_of(scratch, "a.toml -s image.jpeg_quality=60 -o a.jpg") > 0);
  must_run(scratch, "fractalfarm render a.toml");
  CHECK(pixels_of(scratch, "a.toml -s image.jpeg_quality=50 -o a.jpg") == 0);
  CHECK((scratch.read("a.jpg") == scratch.read("out/quality.jpg")));
  CHECK(pixels_of(scratch, "a.png -s image.dpi=600 -o print.tif") == 0);
  CHECK(read_tiff(scratch / "print.tif").dpi == 600);
}

TEST_CASE("stopped work goes on with a new dpi and further outputs") {
  const Scratch scratch;
  const Path stored = source_folder() / "tests/data/format-2";
  copy(stored / "still.toml", scratch / "still.toml");
  const std::string render = "still.toml -s image.dpi=300 -o out/still.png -o out/still.jpg";
  const double all = pixels_of(scratch, render);
  const auto expected = take_outputs(scratch);
  scratch.write("out/still.png.journal", read_bytes(stored / "still.png.journal"));
  CHECK(pixels_of(scratch, render) < 0.75 * all);
  CHECK((take_outputs(scratch) == expected));
}

TEST_CASE("a frame of a long animation carries few keys, and still gives its own bytes again") {
  std::string keys;
  std::string keyframes;
  for (int frame = 2; frame <= 400; frame += 2) {
    const std::string more = frame % 14 == 0   ? fmt::format(", center = '-0.74{}+0.1i'", frame)
                             : frame % 50 == 0 ? fmt::format(", iterations = {}", 500 - frame)
                                               : "";
    keys +=
        fmt::format("{{ frame = {}, rotate = {}{}{} }},\n", frame, frame,
                    frame % 6 == 0 ? fmt::format(", zoom = {}", 2 + frame * 37 % 101) : "", more);
    keyframes +=
        fmt::format("{{ frame = {}, gamma = {}{} }},\n", frame, 2 + frame % 3,
                    frame % 100 == 0 ? fmt::format(", palette = ['#{:03}', 'red']", frame) : "");
  }
  for (const std::string& text :
       {"fractal.type = 'mandelbrot'\nsequence.shutter = 1\nsequence.keys = [" + keys + "]",
        "fractal.type = 'flame'\nfractal.quality = 2\nfractal.keyframes = [" + keyframes + "]"}) {
    const Scratch scratch;
    scratch.write(
        "a.toml",
        text + "\nsequence.frames = 410\nsequence.loop = true\nimage = { width = 16, height = 8 }");
    const std::string render = "a.toml --frames 1,2,99,100,101,251,400,409 -o #.png";
    pixels_of(scratch, render);
    CHECK(pixels_of(scratch, render) == 0);
    for (const auto& [frame, path] : numbered_files(scratch / "#.png")) {
      CAPTURE(frame);
      CHECK(occurrences(read_bytes(path), "{ frame = ") < 50);
      must_run(scratch, fmt::format("fractalfarm render {}.png -o again.png --restart", frame));
      CHECK((scratch.read("again.png") == read_bytes(path)));
    }
    CHECK_THAT(run(scratch, "fractalfarm render 99.png -s sequence.frame=200 -o other.png").output,
               says("only the keys"));
  }
}

TEST_CASE("a stop ends the planning of millions of frames, and the reading of a huge job") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  // A named pipe that nobody closes stands for a job that takes for ever to read.
  must_run(scratch, "mkfifo endless.toml");
  const Descriptor pipe(open((scratch / "endless.toml").c_str(), O_RDWR | O_CLOEXEC));
  Running reading(scratch, command("fractalfarm render endless.toml --report r.json"));
  REQUIRE(write(pipe.get(), "#", 1) == 1);
  REQUIRE(reading.wait_until([&] {
    int unread = 0;
    return ioctl(pipe.get(), FIONREAD, &unread) == 0 && unread == 0;
  }));
  reading.send_signal(SIGTERM);
  CHECK((reading.finish().code == 75 && report_number(scratch.read("r.json"), "exit_code") == 75));

  Running planning(scratch,
                   command("fractalfarm render a.toml -s sequence.frames=1e7 -o a.mp4 -o #.png"));
  REQUIRE(planning.wait_until([&] { return scratch.has("a.mp4.status"); }));
  planning.send_signal(SIGTERM);
  CHECK(planning.finish().code == 75);
}

TEST_CASE("when rank 0 cannot place a worker's frame, that is the error which is shown") {
  const Scratch scratch;
  scratch.write("a.toml", short_zoom);
  scratch.write("5.png/in-the-way", "");
  const Ended ended = run(scratch,
                          "fractalfarm render a.toml -s sequence.frames=900 -o #.png --ranks 3 "
                          "--shared-folder --idle-master");
  CHECK(ended.code == 1);
  CHECK_THAT(ended.output,
             says("5.png: Is a directory") && !says("has gone") && !says("failed on"));
}

}  // namespace fractalfarm::test
