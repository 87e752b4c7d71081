#include "core/error.hpp"
#include "dispatch/render_order.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

Bytes payload(std::uint64_t id) {
  return to_bytes(std::string(100 + id, static_cast<char>('a' + id)));
}

void fill(const Scratch& scratch, const std::string& job, std::uint64_t count) {
  Journal journal(scratch / "j", "out", job, true);
  for (std::uint64_t id = 0; id < count; ++id) {
    journal.append({Journal::Kind::result, id}, payload(id));
  }
}

/// How many records load; each must be as it was written.
std::size_t sound_records(const Scratch& scratch) {
  Journal journal(scratch / "j", "out", "job");
  REQUIRE_FALSE(journal.foreign());
  for (const auto& [key, extent] : journal.records()) {
    REQUIRE(journal.read(extent) == payload(key.second));
  }
  return journal.records().size();
}

/// Asks for a stop once so much is done.
struct Interrupter : Observer {
  Progress::Phase phase = Progress::Phase::tasks;
  std::uint64_t after = UINT64_MAX;
  bool stops = false;

  void progress(const Progress& progress) override {
    stops = stops || (progress.phase == phase && progress.done >= after);
  }
  [[nodiscard]] bool wants_stop() const override { return stops; }
};

JobFigures run_order(const Path& job, const std::string& output, Interrupter observer,
                     const Settings& settings = {}) {
  const RenderOrder order = RenderOrder::make(load_job(job, "", settings), {output}, "", observer);
  Crew crew(nullptr, {.threads = 1}, observer);
  crew.assemble();
  JobFigures figures;
  render_order(order, FileTime::min(), crew, observer, figures);
  return figures;
}

Interrupter stop_after(std::uint64_t count, Progress::Phase phase = Progress::Phase::tasks) {
  Interrupter interrupter;
  interrupter.phase = phase;
  interrupter.after = count;
  return interrupter;
}

}  // namespace

TEST_CASE("a journal cut at any byte keeps the records before the cut") {
  const Scratch scratch;
  fill(scratch, "job", 4);
  const std::string whole = scratch.read("j");
  std::size_t last = 0;
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    scratch.write("j", whole.substr(0, size));
    const std::size_t count = sound_records(scratch);
    REQUIRE((count == last || count == last + 1));
    last = count;
  }
  CHECK(last == 4);
}

TEST_CASE("a damaged byte costs one record at most") {
  const Scratch scratch;
  fill(scratch, "job", 4);
  const std::string whole = scratch.read("j");
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string damaged = whole;
    damaged[at] = static_cast<char>(damaged[at] ^ 0x10);
    scratch.write("j", damaged);
    REQUIRE(sound_records(scratch) >= 3);
  }
}

TEST_CASE("a journal sheds forgotten records, and stays locked while it does", "[threads]") {
  const Scratch scratch;
  {
    Journal journal(scratch / "j", "out", "job", true);
    journal.append({Journal::Kind::result, 9}, Bytes(std::size_t{70} << 20));
    journal.append({Journal::Kind::result, 2}, payload(2));
    journal.forget({Journal::Kind::result, 9}, {Journal::Kind::result, 10});
    journal.tidy();
    CHECK(file_size(scratch.folder() / "j") < 1000);
    CHECK_THROWS_WITH(Journal(scratch / "j", "out", "job"), says("being written by another run"));
  }
  CHECK(sound_records(scratch) == 1);
}

TEST_CASE("a stopped job goes on from its journal to the same bytes, and the journal goes",
          "[threads]") {
  const Scratch scratch;
  const Path job = reference_job("shallow-valley");
  const JobFigures whole = run_order(job, scratch / "whole.png", {});
  CHECK_THROWS_AS(run_order(job, scratch / "a.png", stop_after(5)), Stopped);
  CHECK(scratch.names() == std::vector<std::string>{"a.png.journal", "whole.png"});

  const Settings other{parse_assignment("fractal.iterations=5000", "--set")};
  CHECK_THROWS_WITH(run_order(job, scratch / "a.png", {}, other),
                    says("fractal.iterations is 5000 here but 200000 there") && says("--restart"));
  const JobFigures resumed = run_order(job, scratch / "a.png", {});
  CHECK((resumed.resumed >= 5 && resumed.resumed + resumed.computed == whole.total));
  CHECK((scratch.read("a.png") == scratch.read("whole.png")));
  CHECK(scratch.names() == std::vector<std::string>{"a.png", "whole.png"});

  CHECK(run_order(job, scratch / "a.png", {}).computed == 0);
  CHECK(run_order(job, scratch / "a.png", {}, other).resumed == 0);
  CHECK((scratch.read("a.png") != scratch.read("whole.png")));
}

TEST_CASE("a stopped reference orbit is kept, and gives the same bytes", "[threads]") {
  const Scratch scratch;
  const Path job = reference_job("deep-1e5294");
  const Settings small{parse_assignment("image.width=64", ""),
                       parse_assignment("image.height=36", "")};
  run_order(job, scratch / "whole.png", {}, small);
  CHECK_THROWS_AS(run_order(job, scratch / "a.png", stop_after(1, Progress::Phase::orbit), small),
                  Stopped);
  CHECK(scratch.has("a.png.journal"));
  run_order(job, scratch / "a.png", {}, small);
  CHECK((scratch.read("a.png") == scratch.read("whole.png")));
}

TEST_CASE("what format 1 stored still opens") {
  const Scratch scratch;
  const Path stored = source_folder() / "tests/data/format-1";
  copy_file(stored / "stopped.exr.journal", scratch / "stopped.exr.journal");
  CHECK(run_order(stored / "job.toml", scratch / "stopped.exr", {}).resumed > 0);
  const Exr old = read_exr(stored / "raw.exr");
  CHECK(read_exr(scratch / "stopped.exr").channels.at("N") == old.channels.at("N"));
  for (const char* picture : {"raw.exr", "picture.png"}) {
    render_file(
        stored / picture,
        {.outputs = {scratch / "again.exr"}, .settings = {"output.raw=true"}, .restart = true});
    CHECK(read_exr(scratch / "again.exr").channels.at("N") == old.channels.at("N"));
  }
}

}  // namespace fractalfarm::test
