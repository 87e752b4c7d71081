// Real runs under mpirun, with real faults. Whatever happens, and whenever it does, the files must
// come out as in an undisturbed run. FRACTALFARM_EFFORT=N runs every pair of job and fault N - 1
// times, at other moments.

#include <algorithm>
#include <csignal>
#include <thread>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "core/system/machine.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

enum class Fault { kill_worker, freeze_worker, kill_master, cut_journal, fill_disk, stop };
using Files = std::map<std::string, std::string>;

Files outputs(const Scratch& scratch) {
  Files files;
  for (const std::string& name : scratch.names("out")) files[name] = scratch.read("out/" + name);
  return files;
}

bool has_journal(const Scratch& scratch) {
  std::error_code ignored;
  return std::ranges::any_of(std::filesystem::directory_iterator(scratch.folder() / "out", ignored),
                             [&](const auto& entry) {
                               return entry.path().extension() == ".journal" &&
                                      entry.file_size(ignored) > 0 && !ignored;
                             });
}

/// A job of a few seconds, and what an undisturbed run makes of it.
struct Subject {
  std::string job;
  Words render;
  Files expected;
  double seconds = 0;

  Subject(std::string text, const std::string& arguments)
      : job(std::move(text)), render(command("fractalfarm render job.toml " + arguments)) {
    const Scratch scratch;
    scratch.write("job.toml", job);
    const double start = now_seconds();
    REQUIRE(run(scratch, render).code == 0);
    seconds = now_seconds() - start;
    expected = outputs(scratch);
  }
};

class Trial {
 public:
  /// `haste` scales the wait before the fault.
  Trial(const Subject& subject, Random& random, double haste)
      : subject_(subject), random_(random), haste_(haste) {
    scratch_.write("job.toml", subject.job);
  }

  /// Returns false if the run was over before the fault could strike, which proves nothing.
  bool undergo(Fault fault) {
    if (fault == Fault::kill_worker || fault == Fault::freeze_worker) {
      const Ended ended = signal_rank(static_cast<int>(1 + random_.below(2)),
                                      fault == Fault::kill_worker ? SIGKILL : SIGSTOP, false);
      INFO(ended.output);
      REQUIRE(ended.code == 0);
      has_struck_ = has_struck_ && ended.output.find("is lost") != std::string::npos;
    } else {
      interrupt(fault);
      const Ended ended =
          run(scratch_, subject_.render + command(random_.below(2) == 0 ? "" : "--ranks 2"));
      INFO(ended.output);
      REQUIRE(ended.code == 0);
    }
    CHECK((outputs(scratch_) == subject_.expected));
    return has_struck_;
  }

 private:
  /// Signals a rank, or the launcher if `rank` is negative, at a random moment.
  Ended signal_rank(int rank, int signal, bool after_journal) {
    Running running(scratch_, subject_.render + command("--ranks 3 --threads 1"));
    running.wait_until([&] {
      return after_journal ? has_journal(scratch_)
                           : scratch_.has("out") && running.find_rank(std::max(rank, 0));
    });
    const double moment =
        now_seconds() + random_.uniform() * subject_.seconds * (after_journal ? 0.2 : 0.8) * haste_;
    running.wait_until([&] { return now_seconds() > moment; });
    const Words names = scratch_.names("out");
    has_struck_ = std::ranges::any_of(subject_.expected, [&](const auto& file) {
      return std::ranges::count(names, file.first) == 0;
    });
    if (rank < 0) running.send_signal(signal);
    if (const std::optional<pid_t> id = running.find_rank(rank)) kill(*id, signal);
    Ended ended = running.finish();
    for (int wait = 0; wait < 500 && !running.descendants().empty(); ++wait) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    CHECK(running.descendants().empty());
    return ended;
  }

  void interrupt(Fault fault) {
    if (fault == Fault::fill_disk) {
      // To the program, a limit on file sizes is a disk that is full.
      const Ended ended =
          run(scratch_, command(fmt::format("prlimit --fsize={}", 1000 + random_.below(9000))) +
                            subject_.render);
      CHECK((ended.code == 1 && ended.output.find("cannot write out/") != std::string::npos));
    } else if (fault == Fault::stop) {
      const Ended ended =
          signal_rank(-1, std::array{SIGINT, SIGTERM, SIGUSR1}[random_.below(3)], false);
      CHECK((ended.code == 75 || (ended.code == 0 && outputs(scratch_) == subject_.expected)));
      has_struck_ = has_struck_ && ended.code == 75;
    } else {
      const Ended ended = signal_rank(0, SIGKILL, fault == Fault::cut_journal);
      has_struck_ = has_struck_ && ended.code != 0;
    }
    for (const std::string& name : scratch_.names("out")) {
      const Path path = scratch_.folder() / "out" / name;
      if (fault == Fault::cut_journal && name.ends_with(".journal")) {
        resize_file(path, random_.below(file_size(path) + 1));
      }
      if (subject_.expected.contains(name)) CHECK((read_bytes(path) == subject_.expected.at(name)));
    }
  }

  const Subject& subject_;
  Random& random_;
  double haste_;
  Scratch scratch_;
  bool has_struck_ = true;
};

}  // namespace

TEST_CASE("after any fault the files equal those of an undisturbed run", "[faults]") {
  const std::vector<Subject> subjects{
      {read_bytes(known_view("shallow-valley")), "--size 2560x1440 -o out/a.png -o out/a.exr"},
      {read_bytes(known_view("deep-1e14")),
       "--size 320x180 -s sequence.frames=400 -o out/###.png -o out/a.mp4"},
      {read_bytes(known_view("deep-1e14")),
       "--size 320x180 -s sequence.frames=400 -s color.relief=1 --shared-folder -o out/###.png -o "
       "out/a.mp4"},
      {example("fern"), "--size 640x360 -s fractal.points=2.5e9 -o out/a.png -o out/a.exr"}};
  constexpr int fault_count = 6;
  const bool is_quick = repeats(1) == 1;
  for (int trial = 0; trial < (is_quick ? fault_count : (repeats(1) - 1) * fault_count * 4);
       ++trial) {
    Random random(trial);
    const int subject = (trial + trial / fault_count * 3) % 4;
    CAPTURE(trial, subject);
    // A fault that comes too late is tried again, sooner.
    bool has_struck = false;
    for (const double haste : {1.0, 0.3, 0.1, 0.0}) {
      has_struck =
          has_struck ||
          Trial(subjects[subject], random, haste).undergo(static_cast<Fault>(trial % fault_count));
    }
    CHECK(has_struck);
  }
}

TEST_CASE("a flame survives the loss of a worker that holds shares, and of the master",
          "[faults]") {
  const Subject flame(example("flame-sunflower"),
                      "--size 40x40 -s image.samples=1 -s fractal.quality=3400000 -o out/a.exr");
  Random random(1);
  CHECK(Trial(flame, random, 0.5).undergo(Fault::kill_worker));
  CHECK(Trial(flame, random, 1).undergo(Fault::cut_journal));
}

TEST_CASE(
    "a second run on the same output is refused while the first lives, which then stops with 75") {
  const Scratch scratch;
  scratch.write("job.toml", read_bytes(known_view("shallow-valley")));
  const Words render =
      command("fractalfarm render job.toml --size 8000x8000 -s image.samples=2 -o out/a.png");
  Running first(scratch, render + command("--ranks 3"));
  REQUIRE(first.wait_until([&] { return has_journal(scratch); }));
  const Ended second = run(scratch, render + command("--restart"));
  CHECK(second.code == 2);
  CHECK_THAT(second.output, says("being written by another run"));

  kill(first.find_rank(2).value(), SIGKILL);
  first.send_signal(SIGTERM);
  const Ended stopped = first.finish();
  CHECK(stopped.code == 75);
  CHECK_THAT(stopped.output, says("warning: rank 2 on") && says("run the same command"));
  CHECK(scratch.names("out") == Words{"a.png.journal"});
  CHECK(run(scratch, "fractalfarm render job.toml --size 8x8 -o out/a.png").code == 2);
  CHECK(run(scratch, "fractalfarm render job.toml --size 8x8 -o out/a.png --restart").code == 0);
}

}  // namespace fractalfarm::test
