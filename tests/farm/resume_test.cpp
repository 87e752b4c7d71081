#include "core/error.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "farm/render_job.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "job/timeline.hpp"
#include "prepare/prepare.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/resuming.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {

TEST_CASE("a stopped job goes on from its journal to the same bytes, and the journal goes",
          "[threads]") {
  const Scratch scratch;
  const Path job = known_view("shallow-valley");
  const JobFigures whole = run_job_file(job, scratch / "whole.png", {});
  CHECK_THROWS_AS(run_job_file(job, scratch / "a.png", stop_after(5)), Stopped);
  CHECK(scratch.names() == std::vector<std::string>{"a.png.journal", "whole.png"});

  const Settings other{parse_assignment("fractal.iterations=5000", "--set")};
  CHECK_THROWS_WITH(run_job_file(job, scratch / "a.png", {}, other),
                    says("fractal.iterations is 5000 here but 200000 there") &&
                        says(".journal to drop that work alone"));
  const JobFigures resumed = run_job_file(job, scratch / "a.png", {});
  CHECK((resumed.resumed >= 5 && resumed.resumed + resumed.computed == whole.total));
  CHECK((scratch.read("a.png") == scratch.read("whole.png")));
  CHECK(scratch.names() == std::vector<std::string>{"a.png", "whole.png"});

  CHECK(run_job_file(job, scratch / "a.png", {}).computed == 0);
  CHECK(run_job_file(job, scratch / "a.png", {}, other).resumed == 0);
  CHECK((scratch.read("a.png") != scratch.read("whole.png")));
}

TEST_CASE("a stopped reference orbit is kept, and gives the same bytes", "[threads]") {
  const Scratch scratch;
  const Path job = known_view("deep-1e5294");
  const Settings small{parse_assignment("image.width=64", ""),
                       parse_assignment("image.height=36", "")};
  run_job_file(job, scratch / "whole.png", {}, small);
  CHECK_THROWS_AS(
      run_job_file(job, scratch / "a.png", stop_after(1, Progress::Phase::orbit), small), Stopped);
  CHECK(scratch.has("a.png.journal"));
  run_job_file(job, scratch / "a.png", {}, small);
  CHECK((scratch.read("a.png") == scratch.read("whole.png")));
}

TEST_CASE("what format 1 stored still opens") {
  const Scratch scratch;
  const Path stored = source_folder() / "tests/data/format-1";
  copy_file(stored / "stopped.exr.journal", scratch / "stopped.exr.journal");
  CHECK(run_job_file(stored / "job.toml", scratch / "stopped.exr", {}).resumed > 0);
  const Exr old = read_exr(stored / "raw.exr");
  CHECK(read_exr(scratch / "stopped.exr").channels.at("N") == old.channels.at("N"));
  for (const char* picture : {"raw.exr", "picture.png"}) {
    render_file(
        stored / picture,
        {.outputs = {scratch / "again.exr"}, .settings = {"output.raw=true"}, .restart = true});
    CHECK(read_exr(scratch / "again.exr").channels.at("N") == old.channels.at("N"));
  }
}

TEST_CASE("a chaos game that format 1 stopped goes on to the bytes of a whole run") {
  const Scratch scratch;
  const Path job = copy_stopped_run(1, "chaos.exr", scratch);
  CHECK(run_job_file(job, scratch / "chaos.exr", {}).resumed > 0);
  run_job_file(job, scratch / "whole.exr", {});
  CHECK(read_exr(scratch / "chaos.exr").sum("hits") == 2e8);
  CHECK((scratch.read("chaos.exr") == scratch.read("whole.exr")));
}

TEST_CASE("a reference orbit that format 1 stopped goes on from its last step") {
  const Scratch scratch;
  const Path job = copy_stopped_run(1, "orbit.exr", scratch);
  const Settings raw{parse_assignment("output.raw=true", "")};
  Observer silent;
  const CheckedJob checked =
      CheckedJob::make(load_job(job, "", raw), {{scratch / "orbit.exr"}}, silent);
  {
    OutputLock lock(checked, false);
    const std::vector<SharedBytes> checkpoints = Store(&lock.journal()).checkpoints();
    REQUIRE(checkpoints.size() == 1);
    OrbitBuilder builder(formula_of(checked.job), view_of(checked.job));
    builder.restore(*checkpoints[0]);
    builder.build(1000, [](auto) { FAIL("a stored step was computed again"); });
  }
  run_job_file(job, scratch / "orbit.exr", {}, raw);
  run_job_file(job, scratch / "whole.exr", {}, raw);
  CHECK(read_exr(scratch / "orbit.exr").channels.at("N") ==
        read_exr(scratch / "whole.exr").channels.at("N"));
}

TEST_CASE("a video that format 1 stopped keeps its piece and its frames, and becomes whole") {
  const Scratch scratch;
  const Path job = copy_stopped_run(1, "zoom.mp4", scratch);
  CHECK(run_job_file(job, scratch / "zoom.mp4", {}).computed == 0);
  CHECK(scratch.names() == std::vector<std::string>{"zoom.mp4"});
  const Ended probe = run(scratch, "ffprobe -v error -count_frames -show_streams zoom.mp4");
  CHECK_THAT(probe.output, says("nb_read_frames=140\n") && !says("rror"));
}

TEST_CASE("a zoom with relief that was begun without reuse goes on without it") {
  const Scratch scratch;
  const Path job = source_folder() / "tests/data/format-1/zoom.toml";
  const Settings lit{parse_assignment("color.relief=1", ""),
                     parse_assignment("render.band_rows=1", "")};
  Settings direct = lit;
  direct.push_back(parse_assignment("sequence.reuse=false", ""));
  run_job_file(job, scratch / "whole/#.png", {}, direct);
  // Version 1 turned reuse off by itself, and wrote that into the journal's job.
  Observer silent;
  const CheckedJob begun =
      CheckedJob::make(load_job(job, "", direct), {{scratch / "a/#.png"}}, silent);
  {
    OutputLock lock(begun, false);
    Store store(&lock.journal());
    store.put(0, begun.plan_of_all_tasks(prepare(begun.job, {}))->run(0, {}));
    store.sync();
  }
  CHECK(run_job_file(job, scratch / "a/#.png", {}, lit).resumed == 1);
  CHECK((scratch.read("a/1.png") == scratch.read("whole/1.png")));
}

TEST_CASE("a frame of a sequence that format 1 wrote gives the same picture again") {
  const Scratch scratch;
  const Path stored = source_folder() / "tests/data/format-1/zoom-frame.png";
  render_file(stored, {.outputs = {scratch / "again.png"}});
  CHECK(read_png(scratch / "again.png").values == read_png(stored).values);
}

}  // namespace fractalfarm::test
