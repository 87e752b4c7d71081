// The one rule for what a command may replace.

#include "core/numbers/random.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/videos.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* tiny_still =
    "fractal = { type = 'julia', iterations = 99 }\nimage = { width = 48, height = 32 }";

/// The command must be refused with these words, and leave the file as it is.
void check_kept(const Scratch& scratch, const std::string& arguments, const std::string& file,
                const std::string& words) {
  CAPTURE(arguments);
  const std::string before = scratch.read(file);
  const Ended ended = run(scratch, "fractalfarm " + arguments);
  CHECK(ended.code == 2);
  CHECK_THAT(ended.output, says(words));
  CHECK((scratch.read(file) == before));
}

/// Adds a sound chunk to a PNG, as a program that tags pictures does.
void tag_png(const Scratch& scratch, const std::string& name) {
  using namespace std::string_literals;
  scratch.write(name, scratch.read(name).insert(33, "\0\0\0\3tEXta\0b\xdc\x49\xa2\x3b"s));
}

}  // namespace

TEST_CASE("a few frames, or another job, never take the place of a stopped video's work") {
  for (const int signal : {SIGINT, SIGKILL}) {
    const Scratch scratch;
    scratch.write("a.toml", small_zoom + std::string("\noutput.files = ['a.mp4']"));
    stop_after_a_piece(scratch, "fractalfarm render a.toml", "a.mp4", signal);
    const std::string piece = pieces_of(scratch, "a.mp4").at(0);
    for (const char* slip :
         {"--frames 10-12", "-s sequence.frame=5", "--frames 10-12 -o a.mp4 --ranks 2",
          "-s color.palette=ember", "-s video.quality=9", "--draft -o a.mp4"}) {
      check_kept(scratch, std::string("render a.toml ") + slip, piece, "unfinished work");
    }
    CHECK_THAT(must_run(scratch, "fractalfarm render a.toml"), says("resuming"));
    CHECK_FALSE(scratch.has("a.mp4.pieces"));
  }
}

TEST_CASE("a whole run takes over from a stopped run on some of its frames") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  REQUIRE(stop_after_a_piece(scratch, "fractalfarm render a.toml -o a.mp4 --frames 1-200",
                             "a.mp4") == 75);
  must_run(scratch, "fractalfarm render a.toml -o a.mp4");
  CHECK(scratch.names() == Words{"a.mp4", "a.toml", "bin", "once"});
}

TEST_CASE("a finished video is not replaced by a shorter one unless the user gives it up") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom + std::string("\noutput.files = ['a.mp4']"));
  must_run(scratch, "fractalfarm render a.toml");
  for (const char* slip : {"--frames 10-12", "-s sequence.frame=5", "-s sequence.frames=24",
                           "--frames 1-9 -o a.mp4"}) {
    check_kept(scratch, std::string("render a.toml ") + slip, "a.mp4", "has 241 frames");
  }
  CHECK_THAT(must_run(scratch, "fractalfarm render a.toml -s sequence.frames=24 -o a.mp4"),
             says("a.mp4 is replaced"));
  must_run(scratch, "fractalfarm render a.toml --frames 10-12 --restart");
  must_run(scratch, "fractalfarm render a.toml --frames 10-11 -o a.mp4");
  CHECK_THAT(probe(scratch, "a.mp4"), says("nb_read_frames=2\n"));

  copy(source_folder() / "tests/data/format-2/short.mp4", scratch / "old.mp4");
  check_kept(scratch, "render a.toml --frames 1-9 -o old.mp4", "old.mp4", "has 130 frames");
}

TEST_CASE(
    "another program's file is kept at a default name, and replaced with a note at a given one") {
  const Scratch scratch;
  scratch.write("a.toml", tiny_still);
  must_run(scratch, "ffmpeg -v error -f lavfi -i color=red:8x8 -frames:v 1 art.png");
  must_run(scratch, "fractalfarm render a.toml -s output.raw=true -o raw.exr");
  for (const auto& [arguments, name] : std::vector<std::pair<std::string, std::string>>{
           {"render a.toml", "a.png"},
           {"render a.toml --restart --ranks 2", "a.png"},
           {"render a.toml --draft", "a-draft.png"},
           {"render a.toml --crop 8x8+0+0", "a-crop.png"},
           {"render a.toml -s sequence.frames=3", "a-0002.png"},
           {"recolor raw.exr", "raw-recolored.png"},
           {"locate a.toml", "places/contact-sheet.png"},
           {"search --tries 9", "finds/contact-sheet.png"}}) {
    scratch.write(name, scratch.read("art.png"));
    check_kept(scratch, arguments, name, "is not fractalfarm's own");
  }
  CHECK_THAT(must_run(scratch, "fractalfarm render a.toml -o a.png"),
             says("a.png is replaced; it is not fractalfarm's"));
  scratch.write("b/a.toml", tiny_still + std::string("\ncolor.palette = 'ember'"));
  CHECK_THAT(must_run(scratch, "fractalfarm render b/a.toml"),
             says("a.png is replaced; it held the picture of another job"));
}

TEST_CASE("a file that has been edited is kept, though it still carries its job") {
  const Scratch scratch;
  scratch.write("a.toml", tiny_still);
  must_run(scratch, "fractalfarm render a.toml -o a.png -o a.jpg");
  must_run(scratch, "fractalfarm render a.toml -s sequence.frames=5 -o plain.mp4");
  tag_png(scratch, "a.png");
  scratch.write("a.jpg", scratch.read("a.jpg").insert(2, std::string("\xff\xfe\0\4me", 6)));
  must_run(scratch, "ffmpeg -v error -i plain.mp4 -vf hflip a.mp4");
  check_kept(scratch, "render a.toml", "a.png", "has been edited");
  check_kept(scratch, "render a.toml -s color.palette=ember -o a.jpg", "a.jpg", "has been edited");
  check_kept(scratch, "render a.toml -s sequence.frames=5 -o a.mp4", "a.mp4", "has been edited");
  CHECK_THAT(must_run(scratch, "fractalfarm render a.toml --restart"),
             says("a.png is replaced; it has been edited"));
}

TEST_CASE("no command writes over its own input") {
  const Scratch scratch;
  scratch.write("a.toml", tiny_still);
  scratch.write("b.toml", tiny_still);
  must_run(scratch, "ffmpeg -v error -f lavfi -i sine=d=1 song.mp4");
  must_run(scratch, "fractalfarm render a.toml -s output.raw=true -o a.png -o 1.exr");
  create_symlink(Path("song.mp4"), scratch / "link.mp4");
  for (const char* sound : {"song.mp4", "link.mp4 --restart"}) {
    check_kept(
        scratch,
        std::string("render a.toml -s sequence.frames=9 -o song.mp4 -s video.audio=") + sound,
        "song.mp4", "is the input");
  }
  check_kept(scratch, "render a.png --size 9x9 -o a.png", "a.png", "is the input");
  check_kept(scratch, "recolor #.exr -o ./#.exr", "1.exr", "is the input");
  check_kept(scratch, "render a.toml --report a.toml", "a.toml", "is the input");
  check_kept(scratch, "render --report b.toml a.toml", "b.toml", "is no report");
  CHECK_THAT(must_run(scratch, "fractalfarm render a.png -o a.png"),
             says("nothing left to compute"));
}

TEST_CASE("proposals replace only proposals that nobody has used or edited") {
  const Scratch scratch;
  scratch.write(
      "a.toml",
      "fractal = { type = 'mandelbrot', iterations = 200 }\nimage = { width = 48, height = 32 }");
  must_run(scratch, "fractalfarm locate a.toml -o ideas");
  check_kept(scratch, "locate ideas/03.toml -o ideas", "ideas/01.toml", "is the input");
  CHECK_THAT(must_run(scratch, "fractalfarm locate a.toml -s view.zoom=2 -o ideas"),
             says("ideas/01.toml is replaced"));
  scratch.write("ideas/02.toml", "# my favourite\n" + scratch.read("ideas/02.toml"));
  check_kept(scratch, "locate a.toml -o ideas", "ideas/01.toml", "ideas/02.toml");
}

TEST_CASE("previews, recolourings and other jobs keep off a stopped run's files") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  scratch.write("b.toml", tiny_still);
  must_run(scratch, "fractalfarm render b.toml -s output.raw=true -o 1.exr");
  REQUIRE(stop_after_a_piece(scratch, "fractalfarm render a.toml -o a.mp4 -o f#.png", "a.mp4") ==
          75);
  check_kept(scratch, "recolor #.exr -o f#.png", "f#.png.journal", "unfinished work");
  check_kept(scratch, "render a.toml -s color.palette=ember --frames 1-3 -o f#.png",
             "f#.png.journal", "color.palette");
  copy(source_folder() / "tests/data/format-2/still.png.journal", scratch / "still.png.journal");
  check_kept(scratch, "status 1.exr --preview still.png", "still.png.journal", "unfinished work");
}

TEST_CASE("seeded rounds of ordinary commands lose no finished work, and end in the same bytes") {
  const std::string job = small_zoom + std::string("\noutput.files = ['out/a.mp4', 'out/f-#.png']");
  const Scratch undisturbed;
  undisturbed.write("a.toml", job);
  must_run(undisturbed, "fractalfarm render a.toml");
  const auto expected = take_outputs(undisturbed);

  for (int round = 0; round < repeats(4); ++round) {
    const Scratch scratch;
    scratch.write("a.toml", job);
    Random random(24, round);
    std::string story;
    for (int step = 0; step < 7; ++step) {
      // A file is finished work if it has the right bytes, or is a piece.
      std::map<std::string, std::string> finished;
      for (const auto& [name, bytes] : expected) {
        if (scratch.has("out/" + name) && scratch.read("out/" + name) == bytes) {
          finished["out/" + name] = bytes;
        }
      }
      const Words pieces = pieces_of(scratch, "out/a.mp4");
      const std::array<std::string, 9> ways{"stop",
                                            "stop",
                                            "damage",
                                            "",
                                            "--frames 10-12",
                                            "--crop 32x18+8+8",
                                            "--draft",
                                            "-s color.palette=ember --frames 1-5",
                                            "-s sequence.frames=20"};
      const std::string& way = ways.at(step == 0 ? random.below(4) : random.below(ways.size()));
      story += way + "; ";
      CAPTURE(round, story);
      if (way == "damage") {
        Words files = pieces;
        if (finished.contains("out/a.mp4")) files.emplace_back("out/a.mp4");
        if (!finished.empty()) {
          files.push_back(std::next(finished.begin(), random.below(finished.size()))->first);
        }
        if (!files.empty()) {
          damage(scratch, files[random.below(files.size())], random.below(100) / 99.0);
        }
        continue;
      }
      const int code = way == "stop"
                           ? stop_after_a_piece(scratch, "fractalfarm render a.toml", "out/a.mp4")
                           : run(scratch, "fractalfarm render a.toml " + way).code;
      REQUIRE((code == 0 || code == 2 || code == 75));
      // The job names its outputs, so a changed key may replace them, but only by as much again.
      const bool had_work = finished.contains("out/a.mp4") || !pieces.empty();
      if (way.starts_with("-s") && !had_work) continue;
      for (const auto& [name, bytes] : finished) CHECK((scratch.read(name) == bytes));
      const bool has_video =
          scratch.has("out/a.mp4") && scratch.read("out/a.mp4") == expected.at("a.mp4");
      for (const std::string& piece : pieces) CHECK((has_video || scratch.has(piece)));
    }
    CAPTURE(round, story);
    must_run(scratch, "fractalfarm render a.toml");
    auto outputs = take_outputs(scratch);
    std::erase_if(outputs,
                  [](const auto& file) { return file.first.find("-crop") != std::string::npos; });
    CHECK((outputs == expected));
  }
}

}  // namespace fractalfarm::test
