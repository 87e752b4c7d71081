#include <csignal>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/videos.hpp"

namespace fractalfarm::test {

TEST_CASE("a video has exactly the frames asked for, at its rate and with colour tags") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'mandelbrot'\nview.zoom = 9\nimage = { width = 64, height = 36 "
                "}\nsequence = { frames = 300, fps = 24 }");
  // Names that a shell, or ffmpeg itself, would take for something else.
  for (const std::string name : {"-i $(x) ?.mp4", "http:a.mkv", "a?b#c/d.webm"}) {
    const Words render =
        command("fractalfarm render a.toml --frames 1-250") + Words{"--output=" + name};
    REQUIRE(run(scratch, render).code == 0);
    const Ended probe =
        run(scratch, command("ffprobe -v error -count_frames -show_streams -show_format") +
                         Words{"file:" + name});
    CHECK_THAT(probe.output, says("nb_read_frames=250\n") && says("r_frame_rate=24/1") &&
                                 says("duration=10.41") && says("pix_fmt=yuv420p") &&
                                 says("color_space=bt709") && says("color_transfer=iec61966-2-1"));
    CHECK_THAT(run(scratch, render).output, says("nothing left to compute"));
    CHECK_FALSE(scratch.has(name + ".pieces"));
  }
}

TEST_CASE("a missing ffmpeg is refused, and a failing one ends the run with its message") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'julia'\nimage = { width = 64, height = 36 }\nsequence.frames = 5");
  const Words render = Words{"env", "PATH=" + scratch.folder().string()} +
                       command("fractalfarm render a.toml -o a.mp4");
  const Ended missing = run(scratch, render);
  CHECK((missing.code == 2 && occurrences(missing.output, "needs ffmpeg") == 1));
  permissions(Path(scratch.write("ffmpeg", "#!/bin/sh\necho no such encoder >&2\nexit 3\n")),
              std::filesystem::perms::owner_all);
  const Ended failed = run(scratch, render);
  CHECK((failed.code == 1 && occurrences(failed.output, "no such encoder") == 1 &&
         !scratch.has("a.mp4")));
}

TEST_CASE("videos and shared frames are the same however the work is shared") {
  const Scratch scratch;
  Words jobs;
  for (const auto& [name, text] : std::map<std::string, std::string>{
           {"reused", small_zoom},
           {"lit",
            small_zoom + std::string("\ncolor.relief = 1\nsequence.shutter = 1\nvideo.bits = 10")},
           {"direct", small_zoom + std::string("\nsequence.reuse = false\nrender.band_rows = 7")},
           {"fern",
            "fractal = { type = 'ifs', points = 1e4 }\nview.zoom = 9\nimage = { width = 64, height "
            "= 36 }\nsequence.frames = 130"}}) {
    jobs.push_back(scratch.write(
        name + ".toml",
        text + fmt::format("\noutput.files = ['out/{0}.mp4', 'out/{0}-#.png']", name)));
  }
  REQUIRE(run(scratch, command("fractalfarm render --isa portable") + jobs).code == 0);
  const auto expected = take_outputs(scratch);
  REQUIRE(expected.size() == 4 + 3 * 241 + 130);
  for (const char* way : {"--ranks 3 --shared-folder", "--ranks 3 --idle-master"}) {
    const Ended ended = run(scratch, command(std::string("fractalfarm render ") + way) + jobs);
    CAPTURE(way, ended.output);
    REQUIRE(ended.code == 0);
    CHECK((take_outputs(scratch) == expected));
  }
}

TEST_CASE("a video shows the colours of its frames, at the right rate, with every codec") {
  const Scratch scratch;
  scratch.write(
      "a.toml",
      "fractal.type = 'julia'\nview = { center = 9, zoom = 1e3 }\nimage = { width = 64, height = "
      "36 }\n"
      "sequence = { frames = 241, start_zoom = 900 }\ncolor.palette = ['#e04020', '#e04020']");
  for (const auto& [arguments, stream] :
       std::map<std::string, std::string>{{"a.mp4", "h264"},
                                          {"b.mov", "prores"},
                                          {"c.mp4 -s video.codec=h265 -s video.bits=10", "hevc"},
                                          {"d.mp4 -s video.codec=vp9", "vp9"},
                                          {"e.mp4 -s video.codec=av1 -s video.quality=9", "av1"},
                                          {"f.mkv -s video.codec=ffv1", "ffv1"}}) {
    const std::string name = arguments.substr(0, 5);
    CAPTURE(arguments);
    REQUIRE(run(scratch, "fractalfarm render a.toml -o " + arguments).code == 0);
    CHECK_THAT(probe(scratch, name), says("codec_name=" + stream) && says("nb_read_frames=241\n") &&
                                         says("avg_frame_rate=60/1"));
    REQUIRE(run(scratch, "ffmpeg -v error -y -i " + name +
                             " -vf scale=in_color_matrix=bt709:flags=accurate_rnd+full_chroma_int "
                             "-pix_fmt rgb24 -update 1 last.png")
                .code == 0);
    const Png last = read_png(scratch / "last.png");
    for (const auto& [channel, value] : {std::pair{0, 0xe0}, {1, 0x40}, {2, 0x20}}) {
      CHECK_THAT(last.at(30, 20, channel), near(value, 2.5));
    }
  }
}

TEST_CASE("a sound track is cut or filled to the video's length") {
  const Scratch scratch;
  scratch.write("job/a.toml", small_zoom + std::string("\nvideo.audio = 'tone.flac'"));
  CHECK_THAT(run(scratch, "fractalfarm render job/a.toml -o a.mov").output,
             says("video.audio") && says("tone.flac"));
  for (const char* seconds : {"1", "9"}) {
    REQUIRE(
        run(scratch, fmt::format("ffmpeg -v error -y -f lavfi -i sine=d={} job/tone.flac", seconds))
            .code == 0);
    REQUIRE(run(scratch, "fractalfarm render job/a.toml -o a.mov").code == 0);
    CHECK(occurrences(probe(scratch, "a.mov"), "duration=4.01") == 3);
  }
}

TEST_CASE("video settings that cannot be had are refused before any work") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  const Words lacking = with_ffmpeg_script(
      scratch, "case \"$*\" in *x265*) echo \"Unknown encoder 'libx265'\"; exit 1; esac");
  for (const auto& [arguments, message] : std::map<std::string, std::string>{
           {"a.webm -s video.codec=h264", ".mp4 .mkv .mov"},
           {"a.webm -s video.preset=slow", "video.preset is for h264 and h265"},
           {"a.mp4 -s video.quality=52", "between 0 and 51"},
           {"a.mov -s video.bits=8", "10 bits"},
           {"a.mp4 -s video.codec=h265", "no encoder for h265"},
           {"a.mp4 --idle-master", "needs other ranks"}}) {
    const Ended ended =
        run(scratch, lacking + command("fractalfarm render a.toml -o " + arguments));
    CHECK_THAT(ended.output, says(message));
    CHECK(ended.code == 2);
  }
  CHECK(scratch.names() == Words{"a.toml", "bin"});
}

TEST_CASE("a rank with no ffmpeg, or another encoder, gets other work") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  REQUIRE(run(scratch, "fractalfarm render a.toml -o alone.mp4").code == 0);
  // Rank 2 encodes with other settings, as another build would.
  const Words odd = with_ffmpeg_script(
      scratch,
      "[ \"$OMPI_COMM_WORLD_RANK\" = 1 ] && exit 127\n"
      "[ \"$OMPI_COMM_WORLD_RANK\" = 2 ] && set -- $(echo \"$@\" | sed s/veryfast/faster/)");
  const Ended ended =
      run(scratch, odd + command("fractalfarm render a.toml -o a.mp4 --ranks 3 --idle-master"));
  CHECK_THAT(ended.output, says("has no ffmpeg that can encode h264") &&
                               says("has another build of the h264 encoder"));
  CHECK((ended.code == 0 && scratch.read("a.mp4") == scratch.read("alone.mp4")));
}

TEST_CASE("a hung ffmpeg does not keep the run from stopping, and finished pieces are kept") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  const Words render = command("fractalfarm render a.toml -o a.mp4 --report report.json");
  for (const char* hanging : {"64x64", "64x36", "concat"}) {
    const std::string script = fmt::format("case \"$*\" in *{}*) touch '{}'; exec sleep 999; esac",
                                           hanging, scratch / hanging);
    Running running(scratch, with_ffmpeg_script(scratch, script) + render);
    REQUIRE(running.wait_until([&] {
      // The joining starts with the first piece, and the other two are still stored.
      return scratch.has(hanging) &&
             (hanging[0] != 'c' ||
              occurrences(join(scratch.names("a.mp4.pieces"), " ") + " ", ".mp4 ") == 3);
    }));
    running.send_signal(SIGINT);
    CHECK(running.finish().code == 75);
    CHECK(running.descendants().empty());
  }
  REQUIRE(run(scratch, render).code == 0);
  CHECK(report_number(scratch.read("report.json"), "computed") == 0);
  CHECK_THAT(probe(scratch, "a.mp4"), says("nb_read_frames=241\n"));
}

TEST_CASE("a worker that is killed while it encodes costs only its own work") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  REQUIRE(run(scratch, "fractalfarm render a.toml -o alone.mp4").code == 0);
  // The first encoder of a real piece kills the rank that started it, which holds strips too.
  const Words deadly = with_ffmpeg_script(
      scratch,
      fmt::format("case \"$*\" in *64x36*) mkdir '{}' 2>/dev/null && kill -KILL $PPID; esac",
                  scratch / "struck"));
  const Ended ended = run(
      scratch,
      deadly +
          command(
              "fractalfarm render a.toml -o a.mp4 --ranks 3 --idle-master --report report.json"));
  CHECK_THAT(ended.output, says("is lost"));
  REQUIRE(ended.code == 0);
  CHECK((scratch.read("a.mp4") == scratch.read("alone.mp4")));
  const std::string report = scratch.read("report.json");
  CHECK(report_number(report, "computed") == report_number(report, "total"));
  CHECK(report_number(report, "reissued") > 0);
}

TEST_CASE("video.preset reaches the encoder, and another preset makes the video anew") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  // x264 writes its settings into the stream, and its presets differ in subme.
  for (const auto& [keys, subme, crf] : {std::tuple{"", 2, 15},
                                         {"-s video.preset=faster", 4, 17},
                                         {"-s video.preset=slow", 8, 17},
                                         {"-s video.quality=20", 4, 20}}) {
    CAPTURE(keys);
    REQUIRE(run(scratch,
                fmt::format("fractalfarm render a.toml -s sequence.frames=4 -o a.mp4 {}", keys))
                .code == 0);
    const std::string video = scratch.read("a.mp4");
    CHECK(video.find(fmt::format("subme={} ", subme)) != std::string::npos);
    CHECK(video.find(fmt::format("crf={}.0 ", crf)) != std::string::npos);
  }
}

TEST_CASE("check estimates the disk and the memory, and render warns of a disk that will not do") {
  const Scratch scratch;
  scratch.write("a.toml", small_zoom);
  CHECK_THAT(run(scratch, "fractalfarm check a.toml -o a.mp4").output,
             says("B of disk") && says(" MB of memory") && !says(" 0 B") && !says("GB of disk"));
  Running running(scratch,
                  command("fractalfarm render a.toml --size 900000x900000 -s sequence.frames=9999 "
                          "-s sequence.reuse=false -s color.method=binary -o #.png"));
  REQUIRE(running.wait_until([&] { return scratch.size_of("#.png.journal") > 0; }));
  running.send_signal(SIGINT);
  CHECK_THAT(running.finish().output, says("the outputs may need about") && says("is free"));
}

}  // namespace fractalfarm::test
