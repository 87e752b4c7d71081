#include "cli/launch/hostfile.hpp"
#include "cli/launch/mpi_messages.hpp"
#include "cli/launch/mpirun.hpp"
#include "core/error.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"

namespace fractalfarm::test {
namespace {

std::string cleaned_hostfile(std::string_view text) {
  return write_hostfile(parse_hostfile(text, "hosts"));
}

const std::string dashes = std::string(74, '-') + "\n";

}  // namespace

TEST_CASE("hostfiles are read as Open MPI's manual and the batch systems have them") {
  for (const auto& [text, clean] : std::map<std::string, std::string>{
           {"a\na\nb\nA\n", "a slots=3\nb slots=1\n"},
           {"a slots=2\na slots=3", "a slots=5\n"},
           {"a max_slots=4\nb slots=2 max-slots=8", "a slots=4\nb slots=2\n"},
           {"a cpu=4\nb count = 2 # c", "a slots=4\nb slots=2\n"},
           {"a.example.org:2\n::1 // here", "a.example.org slots=2\n::1 slots=1\n"},
           {"a 4 all.q@a UNDEFINED", "a slots=4\n"},
           {"me@a port=2222\nb username=you", "me@a slots=1 port=2222\nyou@b slots=1\n"},
           {"a\nb\n^a", "b slots=1\n"}}) {
    CHECK(cleaned_hostfile(text) == clean);
  }
  for (const auto& [text, message] : std::map<std::string, std::string>{
           {"a\nb slot=2", "hosts:2: 'slot' is not one of slots"},
           {"a slots=0", "hosts:1: slots must be between 1 and 4096"},
           {"a slots=3 max_slots=2", "more than max_slots"},
           {"a;b", "not the name of a host"},
           {"=", "not the name of a host"},
           {"me@a\nyou@a", "another user"},
           {"# a", "no hosts"}}) {
    CHECK_THROWS_WITH(cleaned_hostfile(text), says(message));
  }
}

TEST_CASE("ranks fill the slots first, and never pass max_slots") {
  const std::vector<Host> hosts = parse_hostfile("a slots=3\nb max_slots=1\nc", "hosts");
  CHECK(write_hostfile(deal_ranks(hosts, 2)) == "a slots=1\nb slots=1\n");
  CHECK(write_hostfile(deal_ranks(hosts, 5)) == "a slots=3\nb slots=1\nc slots=1\n");
  CHECK(write_hostfile(deal_ranks(hosts, 9)) == "a slots=5\nb slots=1\nc slots=3\n");
}

TEST_CASE("a hostfile of PBS, or one with cpu= or max_slots=, gives that many ranks") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  const std::string render = "fractalfarm render a.toml --size 8x8 --restart --hostfile hosts";
  for (const char* text :
       {"localhost\r\nlocalhost\r\nlocalhost\r\n", "localhost cpu=3", "localhost max_slots=3"}) {
    scratch.write("hosts", text);
    CHECK_THAT(run(scratch, render).output, says("on 3 ranks"));
  }
  CHECK_THAT(run(scratch, render + " --ranks 4").output, says("more than the 3 that max_slots"));
}

TEST_CASE("Open MPI's noise is hidden, its complaints are shown once, and a bar passes at once") {
  NoiseFilter filter;
  const std::string complaint = dashes + "There are not\nenough slots.\n" + dashes;
  CHECK(filter.pass(dashes + "Primary job  terminated normally, but 1 process\n" + dashes).empty());
  CHECK(filter.pass("mpirun: Forwarding signal 10 to job\nnote: ").empty());
  CHECK(filter.pass("x\n\r[##..] 50%\x1b[K") == "note: x\n\r[##..] 50%\x1b[K");
  CHECK(filter.pass(complaint + complaint) == "Open MPI: There are not\nOpen MPI: enough slots.\n");
  CHECK(filter.pass(dashes + "cut sh").empty());
  CHECK(filter.finish() == "Open MPI: cut sh\n");
  CHECK(cause_of_failed_start("ssh: no route\r\n" + complaint) == "ssh: no route");
}

TEST_CASE("a launch that Open MPI refuses shows its reason, and leaves a report") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  const Ended ended = run(scratch,
                          "env OMPI_MCA_plm=nosuch PRTE_MCA_ess=nosuch fractalfarm render a.toml "
                          "--ranks 2 --report r.json");
  CHECK(ended.code == 1);
  CHECK_THAT(ended.output, says("nosuch"));
  CHECK_THAT(scratch.read("r.json"), says("\"error\": \"mpirun ended with code"));
}

TEST_CASE("arguments reach the ranks whole, whatever mpirun would make of them") {
  for (const std::string word : {"", ":", "a=\"x\"", "100%", "%41", "a;b c'", "é"}) {
    CHECK(unescape_argument(escape_argument(word)) == word);
    CHECK(escape_argument(word).find_first_of("\"'; :") == std::string::npos);
  }
  const Scratch scratch;
  scratch.write(":", "fractal.type = 'julia'");
  const Words render = command("fractalfarm render : --size 8x8 -s color.palette=\"jet\" -o");
  REQUIRE(run(scratch, render + Words{"a.png"}).code == 0);
  REQUIRE(run(scratch, render + Words{"b; \"%41\".png", "--ranks", "2"}).code == 0);
  CHECK((scratch.read("a.png") == scratch.read("b; \"%41\".png")));
}

TEST_CASE("--ranks works in a shell that another launcher has started") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'julia'");
  const std::string render = " fractalfarm render a.toml --size 8x8 --restart --ranks 3";
  for (const std::string outer :
       {"mpirun -n 1", "env PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0 SLURM_STEP_NUM_TASKS=1",
        "env PMIX_RANK=0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=1"}) {
    CAPTURE(outer);
    CHECK_THAT(run(scratch, outer + render).output, says("on 3 ranks"));
  }
  CHECK_THAT(run(scratch, "mpirun -n 2" + render).output,
             says("have no effect") && says("on 2 ranks"));
}

TEST_CASE("the batch script counts its tasks also where Slurm sets no SLURM_NTASKS") {
  const Scratch scratch;
  for (const auto& [variable, ranks] : {std::pair{"SLURM_NTASKS=5", "5"},
                                        {"SLURM_TASKS_PER_NODE=2(x3),1", "7"},
                                        {"SLURM_JOB_NUM_NODES=4", "4"}}) {
    const Ended ended =
        run(scratch, Words{"env", "-u", "SLURM_NTASKS", "FRACTALFARM=echo", variable, "bash",
                           source_folder() / "cluster/render.sbatch", "a.toml"});
    CHECK(ended.output == std::string("render a.toml --ranks ") + ranks + "\n");
  }
}

}  // namespace fractalfarm::test
