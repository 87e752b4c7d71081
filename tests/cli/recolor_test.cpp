#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/videos.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* small_view =
    "fractal = { type = 'mandelbrot', iterations = 300 }\nview = { center = '-0.6+0.43i', zoom = "
    "16 }\n"
    "image = { width = 96, height = 64, samples = 2 }\n";

/// Of a video, counted from 1.
auto frame_of(const Scratch& scratch, const std::string& video, int frame) {
  must_run(
      scratch,
      fmt::format(
          "ffmpeg -v error -y -i {} -vf trim=start_frame={} -frames:v 1 -pix_fmt rgb24 frame.png",
          video, frame - 1));
  return read_png(scratch / "frame.png");
}

}  // namespace

TEST_CASE("recolor makes the video that a render with those colours makes") {
  const Scratch scratch;
  scratch.write(
      "a.toml",
      std::string(small_view) +
          "sequence = { frames = 5, start_zoom = 1, reuse = false }\nvideo.codec = 'ffv1'");
  must_run(scratch,
           "fractalfarm render a.toml -s output.raw=true -s image.raw_samples=true -o raw/#.exr");
  must_run(scratch, "fractalfarm render a.toml -s color.look=gold -o a.mkv");
  must_run(
      scratch,
      "fractalfarm recolor raw/#.exr -s color.look=gold -s video.codec=ffv1 -o b.mkv --ranks 2");
  const auto frames = [&](const std::string& video) {
    return must_run(scratch, "ffmpeg -v error -i " + video + " -f framemd5 -");
  };
  CHECK(occurrences(frames("b.mkv"), "\n0,") == 5);
  CHECK(frames("b.mkv") == frames("a.mkv"));
  CHECK(scratch.names() == Words{"a.mkv", "a.toml", "b.mkv", "raw"});
  CHECK_THAT(run(scratch, "fractalfarm recolor raw/#.exr --frames 2 -o b.mkv").output,
             says("is kept"));
  CHECK_THAT(run(scratch, "fractalfarm recolor raw/1.exr -s color.method=stripes").output,
             says("no channel stripes"));
}

TEST_CASE("recolor makes a zoom video of an exponential map") {
  const Scratch scratch;
  scratch.write("a.toml",
                std::string(small_view) + "sequence = { frames = 40, start_zoom = 0.25 }");
  const std::string view = GENERATE(
      "", "-s view.rotate=50", "-s view.rotate=20 -s view.reflect=true", "-s view.stretch=1.5");
  const std::string colors = GENERATE(" -s color.palette=ember", " -s color.relief=3");
  CAPTURE(view, colors);
  const std::string render = "fractalfarm render a.toml -s color.fit=[[3,40]] " + view;
  must_run(
      scratch,
      render + " -s sequence.exponential_map=true -s output.raw=true --size 1160x128 -o map/#.exr");
  must_run(scratch, render + colors + " -s sequence.reuse=false -s video.codec=ffv1 -o direct.mkv");
  must_run(scratch,
           "fractalfarm recolor map/#.exr --size 96x64 -s image.samples=2 -s sequence.frames=40 -s "
           "video.codec=ffv1 "
           "--report report.json -o zoom.mkv" +
               colors);
  for (const int frame : {1, 20, 40}) {
    CHECK(psnr(frame_of(scratch, "zoom.mkv", frame), frame_of(scratch, "direct.mkv", frame)) > 24);
  }
  CHECK(occurrences(must_run(scratch, "ffmpeg -v error -i zoom.mkv -f framemd5 -"), "\n0,") == 40);
}

TEST_CASE("the video of an exponential map iterates only what lies inside its first strip") {
  const Scratch scratch;
  scratch.write("a.toml", std::string(small_view) +
                              "sequence = { exponential_map = true }\noutput.raw = true");
  const auto pixels_computed = [&](const std::string& zoom) {
    must_run(
        scratch,
        fmt::format("fractalfarm render a.toml --size 580x64 -s view.zoom={0} -o {0}/#.exr", zoom));
    must_run(scratch,
             fmt::format(
                 "fractalfarm recolor {0}/#.exr -s sequence.fps=10 --report report.json -o {0}.mp4",
                 zoom));
    return report_number(scratch.read("report.json"), "pixels_computed");
  };
  CHECK(pixels_computed("65536") == pixels_computed("256"));
  CHECK_THAT(probe(scratch, "256.mp4"),
             says("width=160") && says("height=90") && says("nb_read_frames=81"));
  remove(scratch.folder() / "256/3.exr");
  CHECK_THAT(run(scratch, "fractalfarm recolor 256/#.exr -o a.mp4").output, says("all the strips"));
}

TEST_CASE("recolor keeps only the pictures that are newer than their raw files") {
  const Scratch scratch;
  scratch.write("a.toml", std::string(small_view) + "output.raw = true");
  must_run(scratch, "fractalfarm render a.toml -o a.exr");
  must_run(scratch, "fractalfarm recolor a.exr -o a.png");
  CHECK_THAT(must_run(scratch, "fractalfarm recolor a.exr -o a.png"), says("nothing left"));
  scratch.write("a.exr", scratch.read("a.exr"));
  CHECK_THAT(must_run(scratch, "fractalfarm recolor a.exr -o a.png"), says("wrote a.png"));

  damage(scratch, "a.exr", 0.7, 64);
  const Ended ended = run(scratch, "fractalfarm recolor a.exr -o b.png");
  CHECK(ended.code == 2);
  CHECK_THAT(ended.output, says("a.exr is damaged"));
  CHECK_FALSE(exists(scratch.folder() / "b.png"));
}

TEST_CASE("the frames of a long animation are recoloured with the keys of them all") {
  const Scratch scratch;
  std::string keys;
  for (int frame = 1; frame <= 130; ++frame) {
    keys += fmt::format("{{ frame = {}, offset = 0.{} }},", frame, frame % 7);
  }
  scratch.write("a.toml", fmt::format("{}sequence = {{ frames = 130, reuse = false, keys = [{}] }}",
                                      small_view, keys));
  const std::string some = " --frames 60-63 -s image.samples=1";
  must_run(scratch, "fractalfarm render a.toml -s output.raw=true -o raw/#.exr" + some);
  const std::string outputs = " -s color.palette=ember -s video.codec=ffv1 -o {0}/#.png -o {0}.mkv";
  must_run(scratch, "fractalfarm render a.toml" + some + fmt::format(fmt::runtime(outputs), "a"));
  must_run(scratch, "fractalfarm recolor raw/#.exr" + fmt::format(fmt::runtime(outputs), "b"));
  CHECK(scratch.read("b/62.png") == scratch.read("a/62.png"));
  CHECK(frame_of(scratch, "b.mkv", 3).values == frame_of(scratch, "a.mkv", 3).values);
}

TEST_CASE("a raw flame goes on to a higher quality, and gets the bytes of its own job") {
  const Scratch scratch;
  const std::string cut = GENERATE("", " -s render.band_rows=16");
  must_run(
      scratch,
      fmt::format(
          "fractalfarm render {} --size 64x48 -s fractal.quality=100 -s output.raw=true -o 1.exr{}",
          (source_folder() / "jobs/flame-medallion.toml").string(), cut));
  CHECK_THAT(must_run(scratch, "fractalfarm render 1.exr -s fractal.quality=300 -o 2.exr"),
             says("goes on from the quality 100"));
  must_run(scratch,
           "fractalfarm render 2.exr -s fractal.quality=9000 -s color.gamma=3 -o 3.png --ranks 2");
  CHECK_THAT(must_run(scratch, "fractalfarm check --quiet 3.png"), says("passes = [100, 300]"));
  must_run(scratch, "fractalfarm render 3.png -o anew.png");
  CHECK(scratch.read("anew.png") == scratch.read("3.png"));
  must_run(scratch, "fractalfarm render 3.png -s fractal.passes=auto -o at-once.png");
  CHECK(psnr(read_png(scratch / "at-once.png"), read_png(scratch / "3.png")) > 40);

  CHECK_THAT(must_run(scratch,
                      "fractalfarm render 1.exr -s fractal.quality=300 -s fractal.seed=5 -o 4.png"),
             !says("goes on"));
  damage(scratch, "1.exr", 0.9);
  CHECK_THAT(run(scratch, "fractalfarm render 1.exr -s fractal.quality=300 -o 5.png").output,
             says("1.exr is damaged"));
}

}  // namespace fractalfarm::test
