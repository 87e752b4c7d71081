#include <csignal>
#include <nlohmann/json.hpp>
#include <regex>

#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

/// The jobs a and c are tiny, and b takes long and makes a large file.
void write_batch(const Scratch& scratch) {
  for (const char* name : {"a.toml", "c.toml"}) {
    scratch.write(name, "fractal.type = 'julia'\nimage.width = 8\nimage.height = 8");
  }
  scratch.write("b.toml",
                "fractal.type = 'julia'\n[image]\nwidth = 20000\nheight = 20000\nsamples = 3");
}

std::vector<int> job_codes(const Scratch& scratch) {
  const nlohmann::json report = nlohmann::json::parse(scratch.read("r.json"));
  std::vector<int> codes;
  for (const auto& job : report.at("jobs")) {
    codes.push_back(job.at("exit_code"));
    CHECK(job.at("error").is_null() == (codes.back() == 0));
  }
  return codes;
}

}  // namespace

TEST_CASE("a batch goes on after a job has failed, and ends with a line for each") {
  for (const std::string ranks : {"", " --ranks 2"}) {
    const Scratch scratch;
    write_batch(scratch);
    scratch.write("b.toml", read_bytes(source_folder() / "tests/data/faults/endless-orbit.toml"));
    const Ended ended =
        run(scratch, "fractalfarm render a.toml b.toml c.toml --report r.json" + ranks);
    CHECK(ended.code == 1);
    CHECK_THAT(ended.output, says("a.toml: whole: a.png") && says("b.toml: failed: view.center") &&
                                 says("c.toml: whole: c.png") && says("1 of 3 jobs failed") &&
                                 !says("Open MPI"));
    CHECK(scratch.has("c.png"));
    CHECK(job_codes(scratch) == std::vector{0, 2, 0});
    CHECK_THAT(scratch.read("r.json"), says("\"file\": \"c.toml\"") && says("\"c.png\""));
  }
}

TEST_CASE("every broken job is named, also in the report") {
  const Scratch scratch;
  write_batch(scratch);
  scratch.write("x.toml", "fractal.type = 'julia'\nview.zom = 2");
  for (const std::string verb :
       {"check", "render --report r.json", "render --report r.json --ranks 2"}) {
    const Ended ended = run(scratch, "fractalfarm " + verb + " x.toml a.toml y.toml");
    CHECK(ended.code == 2);
    CHECK_THAT(ended.output, says("x.toml:2: unknown key") && says("cannot read y.toml"));
    if (verb != "check") CHECK(job_codes(scratch) == std::vector{2, 2, 2});
    remove(scratch.folder() / "r.json");
  }
  CHECK(run(scratch, "fractalfarm render x.toml --report x.toml").code == 2);
  CHECK_THAT(scratch.read("x.toml"), says("view.zom"));
}

TEST_CASE("a stop says when and how far, and no advice throws finished work away") {
  const Scratch scratch;
  write_batch(scratch);
  Running running(scratch,
                  command("fractalfarm render a.toml b.toml c.toml --restart --report r.json"));
  REQUIRE(running.wait_until(
      [&] { return scratch.has("a.png") && scratch.size_of("b.png.journal") > 0; }));
  running.send_signal(SIGINT);
  const Ended stopped = running.finish();
  CAPTURE(stopped.output);
  CHECK(std::regex_search(
      stopped.output,
      std::regex(R"(\n20\d\d-\d\d-\d\d \d\d:\d\d:\d\d stopped at [\d.]+% of b.png)")));
  CHECK_THAT(stopped.output,
             says("without --restart") && says("c.toml: not started") && !says("the same command"));
  CHECK(job_codes(scratch) == std::vector{0, 75, 75});

  scratch.write("b.toml", scratch.read("a.toml"));
  const Ended stale = run(scratch, "fractalfarm render b.toml c.toml");
  CHECK(stale.code == 2);
  CHECK_THAT(stale.output,
             says("delete b.png.journal") && says("wrote c.png") && !says("--restart"));
  remove(scratch.folder() / "b.png.journal");
  CHECK(run(scratch, "fractalfarm render b.toml c.toml").code == 0);
}

}  // namespace fractalfarm::test
