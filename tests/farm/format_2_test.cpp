// What format version 2 stored still opens. Commit 0268a6d made the files in tests/data/format-2.

#include "core/text/text.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "farm/render_job.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/resuming.hpp"

namespace fractalfarm::test {

TEST_CASE("every example job gives the bytes that format 2 gave") {
  const Scratch scratch;
  const std::string list = read_bytes(stored_by_format(2) / "example-sums.txt");
  for (const std::string_view line : split_words(list, "\n")) {
    if (line.starts_with('#')) continue;
    const std::string name(split_words(line)[0]);
    const bool is_sequence = example(name).find("\nframes") != std::string::npos;
    render_file(source_folder() / "jobs" / (name + ".toml"),
                {.outputs = {scratch / (name + ".png")},
                 .settings = {"image.width=96", "image.height=54"},
                 .frames = is_sequence ? "3" : ""});
    CHECK(fmt::format("{} {:016x}", name, checksum(view_bytes(scratch.read(name + ".png")))) ==
          line);
  }
  CHECK(scratch.names().size() >= 42);
}

TEST_CASE("a still, a flame and a map of samples that format 2 stopped go on to the same bytes") {
  for (const auto& [output, last] : {std::pair{"still.png", "still.png"},
                                     {"flame.png", "flame.png"},
                                     {"lit-##.png", "lit-01.png"}}) {
    CAPTURE(output);
    const Scratch stopped;
    const Scratch fresh;
    const Path job = copy_stopped_run(2, output, stopped);
    CHECK(run_job_file(job, stopped / output, {}).resumed > 0);
    render_file(job, {.outputs = {fresh / output}});
    CHECK(stopped.names() == fresh.names());
    CHECK((stopped.read(last) == fresh.read(last)));
  }
}

TEST_CASE("a hybrid's orbit that format 2 stopped goes on from its last step") {
  const Scratch scratch;
  const Path job = copy_stopped_run(2, "hybrid.png", scratch);
  Observer silent;
  const CheckedJob checked =
      CheckedJob::make(load_job(job, "", {}), {{scratch / "hybrid.png"}}, silent);
  OutputLock lock(checked, false);
  OrbitBuilder resumed(formula_of(checked.job), view_of(checked.job));
  for (const SharedBytes& checkpoint : Store(&lock.journal()).checkpoints()) {
    resumed.restore(*checkpoint);
  }
  resumed.build(820, [](auto) { FAIL("a stored step was computed again"); });
  OrbitBuilder fresh(formula_of(checked.job), view_of(checked.job));
  const auto points = [](OrbitBuilder& builder) {
    ByteWriter writer;
    for (const ReferenceOrbit& orbit : builder.build(1500, [](auto) {})) {
      writer(orbit.points.unpack(0, orbit.points.size()), orbit.ending);
    }
    return writer.take();
  };
  CHECK((points(resumed) == points(fresh)));
}

TEST_CASE("videos that format 2 stopped keep their pieces, and become whole") {
  for (const auto& [output, frames] : {std::pair{"zoom.mp4", 360}, {"prores.mov", 122}}) {
    CAPTURE(output);
    const Scratch scratch;
    const Path job = copy_stopped_run(2, output, scratch);
    const std::string piece = scratch.read(std::string(output) + ".pieces/" +
                                           scratch.names(std::string(output) + ".pieces").at(0));
    run_job_file(job, scratch / output, {});
    CHECK(scratch.names() == Words{output});
    CHECK_THAT(
        run(scratch, std::string("ffprobe -v error -count_frames -show_streams ") + output).output,
        says(fmt::format("nb_read_frames={}\n", frames)) && !says("rror"));
    // Only the build of ffmpeg that made a piece can go on from it.
    if (run(scratch, "ffmpeg -version").output.find("deb12") == std::string::npos) continue;
    const std::size_t middle = piece.find("icpf", piece.size() / 2);
    const std::size_t at = middle == std::string::npos ? piece.size() / 2 : middle + 32;
    CHECK(scratch.read(output).find(piece.substr(at, 64)) != std::string::npos);
  }
}

TEST_CASE("pictures and videos that format 2 finished are whole, and their jobs give them again") {
  const Scratch scratch;
  const Path stored = stored_by_format(2);
  for (const char* name :
       {"picture.png", "picture.tif", "picture.jpg", "picture.exr", "short.mp4"}) {
    CAPTURE(name);
    copy(stored / name, scratch / name);
    const RenderOptions options{
        .outputs = {scratch / name},
        .settings = {name[0] == 'p' ? "output.raw=true" : "output.raw=false"}};
    CHECK(render_file(stored / Path(name).replace_extension(".toml"), options).pixels_computed ==
          0);
    CHECK((scratch.read(name) == read_bytes(stored / name)));
    if (name[0] != 'p') continue;
    render_file(stored / name, {.outputs = {scratch / "again.png"}, .restart = true});
    CHECK(read_png(scratch / "again.png").values == read_png(stored / "picture.png").values);
  }
  render_file(stored / "picture.exr", {.outputs = {scratch / "again.exr"}});
  CHECK(read_exr(scratch / "again.exr").channels == read_exr(stored / "picture.exr").channels);
  render_file(stored / "short-7.png", {.outputs = {scratch / "frame.png"}});
  CHECK((scratch.read("frame.png") == read_bytes(stored / "short-7.png")));
}

TEST_CASE("a cache that format 2 filled changes no byte") {
  const Scratch scratch;
  const Path stored = stored_by_format(2);
  copy(stored / "cache", scratch / "cache", std::filesystem::copy_options::recursive);
  REQUIRE(
      run(scratch, Words{"env", "FRACTALFARM_CACHE_GB=1", "XDG_CACHE_HOME=" + scratch / "cache"} +
                       command("fractalfarm render") + Words{stored / "cached.toml"})
          .code == 0);
  CHECK((scratch.read("cached.png") == read_bytes(stored / "cached.png")));
}

}  // namespace fractalfarm::test
