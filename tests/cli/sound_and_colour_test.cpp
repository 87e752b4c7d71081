#include <cmath>
#include <cstring>

#include "core/text/text.hpp"
#include "support/catch.hpp"
#include "support/videos.hpp"

namespace fractalfarm::test {
namespace {

/// The loudness of a video's sound in each quarter of a second, from 0 to 1.
std::vector<double> loudness_of(const Scratch& scratch, const std::string& video) {
  must_run(scratch, "ffmpeg -v error -y -i " + video + " -ac 1 -ar 8000 -f f32le sound.raw");
  const std::string bytes = scratch.read("sound.raw");
  std::vector<float> samples(bytes.size() / sizeof(float));
  std::memcpy(samples.data(), bytes.data(), samples.size() * sizeof(float));
  std::vector<double> levels;
  for (std::size_t middle = 1000; middle + 200 < samples.size(); middle += 2000) {
    levels.push_back(*std::max_element(&samples[middle - 200], &samples[middle + 200]));
  }
  return levels;
}

}  // namespace

TEST_CASE("every codec in every container is tagged, and decodes to the known colour by its tags") {
  const Scratch scratch;
  copy(source_folder() / "tests/data/faults/flat-green.toml", scratch / "a.toml");
  for (const auto& [codec, containers] : std::map<std::string, std::string>{{"h264", "mp4 mkv mov"},
                                                                            {"h265", "mp4 mkv mov"},
                                                                            {"vp9", "webm mp4 mkv"},
                                                                            {"av1", "mp4 mkv webm"},
                                                                            {"prores", "mov mkv"},
                                                                            {"ffv1", "mkv"}}) {
    std::string outputs;
    for (const std::string_view container : split_words(containers)) {
      outputs += fmt::format(" -o {}.{}", codec, container);
    }
    must_run(scratch, fmt::format("fractalfarm render a.toml --frames 1-3 -s video.codec={}{}",
                                  codec, outputs));
    for (const std::string_view container : split_words(containers)) {
      const std::string name = fmt::format("{}.{}", codec, container);
      CAPTURE(name);
      CHECK_THAT(probe(scratch, name), says("color_space=bt709") && says("color_primaries=bt709") &&
                                           says("color_transfer=iec61966-2-1") &&
                                           says("nb_read_frames=3\n"));
      must_run(scratch,
               "ffmpeg -v error -xerror -y -i " + name +
                   " -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo a.rgb");
      const std::string pixels = scratch.read("a.rgb");
      for (const auto& [channel, value] : {std::pair{0, 32}, {1, 192}, {2, 64}}) {
        CHECK_THAT(static_cast<std::uint8_t>(pixels.at(pixels.size() - 3000 + channel)),
                   near(value, 2));
      }
    }
  }
}

TEST_CASE("a size that the encoder cannot take is refused before any work") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  const Words fussy =
      with_ffmpeg_script(scratch, "case \"$*\" in *8192[x:]30*) echo too thin; exit 1; esac");
  const Ended ended =
      run(scratch, fussy + command("fractalfarm render a.toml --size 8192x30 -o a.mp4"));
  CHECK_THAT(ended.output, says("cannot encode 8192x30") && says("too thin"));
  CHECK(ended.code == 2);
  // Some builds of ffmpeg can encode these, but none may fail after the work.
  for (const char* keys :
       {"--size 8192x30 -s video.codec=h265", "--size 2x2 -s video.codec=ffv1"}) {
    CHECK(run(scratch,
              std::string("fractalfarm render a.toml --restart -s sequence.frames=2 -o a.mkv ") +
                  keys)
              .code != 1);
  }
}

TEST_CASE("frames have the sound of their own time") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom + std::string("\nvideo.audio = 'rising.wav'"));
  must_run(scratch, "ffmpeg -v error -f lavfi -i aevalsrc=sin(2000*t)*floor(t)/4:d=3 rising.wav");
  must_run(scratch, "fractalfarm render a.toml --frames 61-75,121-135,226-240 -o a.mkv");
  const std::vector<double> levels = loudness_of(scratch, "a.mkv");
  REQUIRE(levels.size() == 3);
  for (const auto& [quarter, level] : {std::pair{0, 0.25}, {1, 0.5}, {2, 0.0}}) {
    CHECK_THAT(levels[quarter], near(level, 0.03));
  }
}

TEST_CASE("sound with flaws, chapters or many channels is taken, as plain ffmpeg takes it") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  scratch.write("chapters.txt",
                ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=10\ntitle=One\n");
  scratch.write("make.sh", R"(set -e
tone="ffmpeg -v error -f lavfi -i sine=d=1"
$tone -f wav - >piped.wav
$tone whole.wav && head -c 80001 whole.wav >cut.wav
$tone -t 0.2 one.mp3 && $tone -ar 22050 -ac 2 two.mp3 && cat one.mp3 two.mp3 >joined.mp3
$tone -i chapters.txt -map_metadata 1 chapters.m4a
$tone -af 'pan=5.1(side)|FL=c0|FR=c0|FC=c0' -c:a ac3 side.ac3
)");
  must_run(scratch, "sh make.sh");
  for (const char* sound : {"piped.wav", "cut.wav", "joined.mp3", "chapters.m4a", "side.ac3"}) {
    CAPTURE(sound);
    const std::string render =
        std::string("fractalfarm render a.toml --frames 1-90 -o a.webm -o a.mp4 -s video.audio=") +
        sound;
    must_run(scratch, render);
    CHECK_THAT(must_run(scratch, render), says("nothing left to compute") && !says("replaced"));
    for (const char* video : {"a.webm", "a.mp4"}) {
      const std::vector<double> levels = loudness_of(scratch, video);
      REQUIRE(levels.size() == 6);
      CAPTURE(levels);
      CHECK((levels[0] > 0.05 && levels[2] > 0.05 && levels[5] < 0.01));
    }
  }
}

TEST_CASE("a sound track is added, changed or taken out without computing a pixel") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  must_run(scratch, "ffmpeg -v error -f lavfi -i sine=d=9 low.flac");
  must_run(scratch, "ffmpeg -v error -f lavfi -i sine=f=900:d=9 high.flac");
  const std::string render = "a.toml -o out/a.mp4 -o out/a.mkv -o out/a.mov -o out/a.webm";
  pixels_of(scratch, render + " -s video.audio=low.flac");
  const auto with_sound = take_outputs(scratch);
  pixels_of(scratch, render);
  const auto silent = take_outputs(scratch);
  for (const auto& [name, bytes] : silent) scratch.write("out/" + name, bytes);
  for (const char* keys :
       {" -s video.audio=high.flac", " -s video.audio=low.flac -s image.dpi=300", ""}) {
    CHECK(pixels_of(scratch, render + keys) == 0);
    for (const auto& [name, bytes] : keys[0] == 0 ? silent : with_sound) {
      CAPTURE(keys, name);
      CHECK((scratch.read("out/" + name) == bytes) ==
            (std::string(keys).find("high") == std::string::npos));
    }
  }

  REQUIRE(stop_after_a_piece(scratch, "fractalfarm render a.toml -o a.mp4", "a.mp4") == 75);
  CHECK_THAT(
      must_run(scratch,
               "fractalfarm render a.toml -o a.mp4 -s video.audio=low.flac -s image.dpi=300"),
      says("resuming") && !says("warning"));
  CHECK((scratch.read("a.mp4") == with_sound.at("a.mp4")));
}

}  // namespace fractalfarm::test
