#include <csignal>
#include <nlohmann/json.hpp>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

nlohmann::json status_of(const Scratch& scratch, const std::string& arguments) {
  const Ended ended = run(scratch, "fractalfarm status --json " + arguments);
  INFO(ended.output);
  REQUIRE(ended.code == 0);
  return nlohmann::json::parse(ended.output);
}

/// Waits until the record shows some finished work, and the journal has some.
void wait_for_work(const Scratch& scratch, Running& running, const std::string& output) {
  REQUIRE(running.wait_until([&] {
    return scratch.size_of(output + ".journal") > 0 && status_of(scratch, output)["share_done"] > 0;
  }));
}

/// The share of a preview's pixels that show the grey chequers of unfinished parts.
double chequered_share(const Png& preview) {
  double count = 0;
  for (std::size_t at = 0; at < preview.values.size(); at += 3) {
    const int red = preview.values[at];
    if ((red == 89 || red == 111) && preview.values[at + 1] == red &&
        preview.values[at + 2] == red) {
      ++count;
    }
  }
  return count / preview.width / preview.height;
}

}  // namespace

TEST_CASE("status follows a poster from absent through running, killed and stopped") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'julia'\n[image]\nwidth = 12000\nheight = 12000\nsamples = 3");
  const std::string render = "fractalfarm render a.toml -o a.png -o other/b.exr --threads 1";
  CHECK(status_of(scratch, "a.png")["state"] == "absent");
  Running first(scratch, command(render));
  wait_for_work(scratch, first, "a.png");
  for (const char* output : {"a.png", "other/b.exr"}) {
    const nlohmann::json status = status_of(scratch, output);
    CHECK(status["state"] == "running");
    CHECK(status["seconds_left"] > 0);
    CHECK(status["hosts"][0]["host"] == host_name());
    CHECK(status["hosts"][0]["rate"] > 0);
  }
  first.send_signal(SIGKILL);
  first.finish();
  CHECK(status_of(scratch, "a.png")["state"] == "stopped");

  const std::uintmax_t saved = scratch.size_of("a.png.journal");
  Running second(scratch, command(render + " --report r.json"));
  REQUIRE(second.wait_until([&] { return scratch.size_of("a.png.journal") > saved; }));
  second.send_signal(SIGTERM);
  CHECK_THAT(second.finish().output, says("resuming at "));
  const std::string report = scratch.read("r.json");
  const double share = (report_number(report, "resumed") + report_number(report, "computed")) /
                       report_number(report, "total");
  for (const std::string output : {"a.png", "other/b.exr"}) {
    const nlohmann::json status = status_of(scratch, output + " --preview p.png");
    CHECK(status["state"] == "stopped");
    CHECK(status["disk_bytes"] == scratch.size_of(output + ".journal"));
    CHECK_THAT(status["share_done"].get<double>(), near(share, 1e-9));
    CHECK_THAT(chequered_share(read_png(scratch / "p.png")), near(1 - share, 0.01));
  }
  CHECK_THAT(run(scratch, "fractalfarm check a.toml -o a.png -o other/b.exr").output,
             says(fmt::format("{:.1f}% is done already", std::floor(1000 * share) / 10)));
}

TEST_CASE("the preview of a whole picture that is small has its very pixels") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  REQUIRE(run(scratch, "fractalfarm render a.toml --size 200x130 -o a.png -o a.exr").code == 0);
  const Png expected = read_png(scratch / "a.png");
  for (const std::string output : {"a.png", "a.exr"}) {
    CHECK(status_of(scratch, output + " --preview p.png")["state"] == "whole");
    CHECK(std::ranges::equal(read_png(scratch / "p.png").values, expected.values,
                             [](int a, int b) { return std::abs(a - b) <= 1; }));
  }
  CHECK_THAT(run(scratch, "fractalfarm check a.toml --size 200x130").output, says("whole already"));
  CHECK(run(scratch, "fractalfarm status a.png --preview a.png").code == 2);
  scratch.write("a.png", scratch.read("a.png").substr(0, 2000));
  CHECK(status_of(scratch, "a.png")["state"] == "absent");
}

TEST_CASE("a sequence is counted by its frames, and shown as a contact sheet") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'\nview.zoom = 4\nsequence.frames = 40");
  const std::string render = "fractalfarm render a.toml --size 64x36 -o f/#.png ";
  REQUIRE(run(scratch, render + "--frames 1-10").code == 0);
  CHECK(status_of(scratch, "f/#.png --preview p.png")["share_done"] == 0.25);
  CHECK(read_png(scratch / "p.png").height == 2 * 36 + 2);
  REQUIRE(run(scratch, render + "-o a.mp4").code == 0);
  for (const std::string output : {"f/#.png", "a.mp4"}) {
    CHECK(status_of(scratch, output + " --preview p.png")["state"] == "whole");
    const Png sheet = read_png(scratch / "p.png");
    CHECK((sheet.width == 6 * 66 - 2 && sheet.height == 4 * 38 - 2));
    CHECK(chequered_share(sheet) < 0.01);
  }
}

TEST_CASE("the preview of a chaos game shows the points so far") {
  const Scratch scratch;
  scratch.write("a.toml",
                "fractal.type = 'ifs'\nfractal.points = 1e12\ncolor.background = 'black'");
  Running running(scratch, command("fractalfarm render a.toml --size 320x180 --threads 1"));
  wait_for_work(scratch, running, "a.png");
  CHECK(status_of(scratch, "a.png --preview p.png")["rate_unit"] == "points/s");
  const Png preview = read_png(scratch / "p.png");
  CHECK(chequered_share(preview) < 0.01);
  // Each share finishes one part of the fern, and the first to come may be a faint one.
  CHECK(running.wait_until([&] {
    status_of(scratch, "a.png --preview p.png");
    return std::ranges::max(read_png(scratch / "p.png").values) > 50;
  }));
}

}  // namespace fractalfarm::test
