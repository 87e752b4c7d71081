#include <malloc.h>
#include <unistd.h>

#include <csignal>

#include "cli/commands/commands.hpp"
#include "cli/exit_code.hpp"
#include "cli/launch/launcher.hpp"
#include "cli/launch/lifeline.hpp"
#include "cli/launch/mpirun.hpp"
#include "cli/report.hpp"
#include "cli/signals.hpp"
#include "core/error.hpp"
#include "dispatch/mpi_transport.hpp"
#include "dispatch/worker.hpp"
#include "output/names.hpp"

namespace fractalfarm {
namespace {

/// Prints the cause of any failure, and returns the exit code.
int exit_code_of(const std::function<int()>& action) {
  int code = exit_code::whole;
  const std::optional<Failure> failure = attempt([&] { code = action(); });
  if (failure) std::fprintf(stderr, "fractalfarm: %s\n", failure->text.c_str());
  return failure ? failure->exit_code : code;
}

/// A rank that froze would keep the others within MPI's start for ever.
std::unique_ptr<MpiTransport> start_mpi_in_time() {
  const char* size = std::getenv("OMPI_COMM_WORLD_SIZE");
  std::signal(SIGALRM, [](int /*signal*/) { _exit(launched_code_base + failed_start_code); });
  alarm(15 + (size != nullptr ? std::strtoul(size, nullptr, 10) / 4 : 0));
  auto transport = std::make_unique<MpiTransport>();
  alarm(0);
  return transport;
}

[[noreturn]] void be_worker(const std::optional<Launch>& launched) {
  const int code = exit_code_of([&] {
    const std::function<void()> tell_guard = launched ? start_guard() : [] {};
    MpiTransport transport;
    tell_guard();
    const bool was_dismissed = run_worker(transport, plan_from_spec, stop_was_requested);
    if (was_dismissed && !launched) MpiTransport::finalize();
    // Rank 0 has mpirun clear us away once it polls no more.
    if (was_dismissed && launched && MpiTransport::is_hurt_by_exits()) sleep(60);
    return was_dismissed ? exit_code::whole : exit_code::failed;
  });
  _exit(code);
}

struct Silent : Observer {
  [[nodiscard]] bool wants_stop() const override { return stop_was_requested(); }
};

/// Rank 0, or a lone process.
class Head {
 public:
  Head(std::vector<std::string> words, MpiPlace place, const std::optional<Launch>& launched)
      : words_(std::move(words)), place_(place), launched_(launched) {}

  int run() {
    int code = exit_code::whole;
    const std::optional<Failure> failure = attempt([&] { code = run_command(); });
    if (failure) code = complain(*failure);
    bool all_left = false;
    exit_code_of([&] {
      if (transport_ && !pool_) pool_.emplace(transport_.get(), PoolOptions(), silent_);
      all_left = !pool_ || pool_->dismiss();
      return 0;
    });
    if (wants_report_) code = std::max(code, exit_code_of([&] { return write_report(code); }));
    console_.reset();
    std::fflush(nullptr);
    if (launched_) launched_->exit_with(code, all_left && !MpiTransport::is_hurt_by_exits());
    if (!all_left) {
      // Under plain mpirun, only a failure clears away a frozen rank.
      if (code == exit_code::whole) {
        std::fputs(
            "the outputs are whole, but a lost rank makes mpirun fail; --ranks avoids that\n",
            stderr);
      }
      _exit(code == exit_code::whole ? exit_code::stopped : code);
    }
    if (transport_) MpiTransport::finalize();
    // A stop may have left a thread behind, which must not see the statics destroyed.
    if (code == exit_code::stopped) _exit(code);
    return code;
  }

 private:
  /// Tells of the failure, and lets the jobs that have not ended share it. Returns its exit code.
  int complain(const Failure& failure) {
    if (failure.exit_code == exit_code::bad_input || !console_) {
      if (console_) console_->clear_bar();
      std::fprintf(stderr, "fractalfarm: %s\n", failure.text.c_str());
    } else {
      console_->write_line(failure.exit_code == exit_code::stopped
                               ? console_->describe_stop()
                               : "fractalfarm: " + failure.text);
    }
    const bool is_own = std::ranges::all_of(endings_, &JobEnding::is_open);
    for (JobEnding& ending : endings_) {
      if (ending.is_open) {
        ending.failure = {failure.exit_code, is_own ? failure.text : "not started"};
      }
    }
    return failure.exit_code;
  }

  int run_command() {
    if (!place_.is_alone) {
      transport_ = launched_ ? start_mpi_in_time() : std::make_unique<MpiTransport>();
    }
    options_ = parse_options(words_);
    Console& console =
        console_.emplace(options_.quiet, launched_ ? launched_->columns : terminal_columns());
    if (!options_.answer.empty()) {
      print(options_.answer);
    } else if (options_.task) {
      run_single_task(options_, console);
    } else if (options_.renders() || options_.verb == Verb::search ||
               options_.verb == Verb::verify) {
      return run_on_farm(console);
    } else if (options_.verb == Verb::check) {
      run_check(options_, console);
    } else if (options_.verb == Verb::locate) {
      run_locate(options_, console);
    } else if (options_.verb == Verb::looks) {
      run_looks(options_, console);
    } else if (options_.verb == Verb::explore) {
      run_explore(options_);
    } else if (options_.verb == Verb::status) {
      run_status(options_, console);
    } else if (options_.verb == Verb::orbit) {
      run_orbit(options_);
    } else {
      run_dimension(options_, console);
    }
    return exit_code::whole;
  }

  int run_on_farm(Console& console) {
    catch_signals();
    console.show_times();
    if (options_.restart) console.expect_restart();
    for (const std::string& input : options_.inputs) endings_.push_back({input});
    if (!options_.report.empty()) check_report(console);
    wants_report_ = !options_.report.empty();
    pool_.emplace(transport_.get(),
                  PoolOptions{options_.threads, options_.isa, place_.is_launched && !launched_,
                              options_.idle_master},
                  console);
    if (options_.wants_launch() && !place_.is_launched) return launch_checked(console);
    if (options_.wants_launch() && !launched_) {
      console.warn(
          "--ranks and --hostfile have no effect, since mpirun or srun has started the ranks "
          "already");
    }
    const Farm farm{*pool_, console, figures_, endings_,
                    launched_ ? std::optional(launched_->restarted_at) : std::nullopt};
    (options_.renders()              ? run_render
     : options_.verb == Verb::verify ? run_verify
                                     : run_search)(options_, farm);
    return exit_code::whole;
  }

  void check_report(Console& console) const {
    std::vector<std::string> inputs = options_.inputs;
    inputs.push_back(options_.hostfile);
    Guard guard(inputs);
    guard.check_report(options_.report);
    check_writable(options_.report);
    if (!launched_) guard.replacements.tell([&](const std::string& text) { console.note(text); });
  }

  int launch_checked(Console& console) {
    if (options_.renders()) {
      claim_outputs(check_jobs(options_, silent_, endings_), options_, options_.restart, silent_,
                    endings_);
    }
    if (options_.verb == Verb::verify) load_verification(options_, silent_);
    const int code = launch(options_, words_, console);
    wants_report_ = false;  // rank 0 has written it
    return code;
  }

  [[nodiscard]] int write_report(int code) const {
    // A refused command must not put the report in the place of one of its own files.
    for (const JobEnding& job : endings_) {
      std::vector<std::string> files = job.outputs;
      files.push_back(job.file);
      const auto is_report = [&](const std::string& file) {
        return attempt([&] { check_distinct({file, options_.report}); }).has_value();
      };
      if (code == exit_code::bad_input && std::ranges::any_of(files, is_report)) return code;
    }
    write_file(options_.report, view_bytes(report_json(pool_.value(), figures_, endings_,
                                                       now_seconds() - started_, code)));
    return exit_code::whole;
  }

  std::vector<std::string> words_;
  MpiPlace place_;
  const std::optional<Launch>& launched_;
  double started_ = now_seconds();
  Options options_;
  Silent silent_;
  std::optional<Console> console_;
  std::unique_ptr<MpiTransport> transport_;
  std::optional<WorkerPool> pool_;
  JobFigures figures_;
  std::vector<JobEnding> endings_;
  bool wants_report_ = false;
};

/// A shell that a launcher has started passes its variables on to every command. So a command that
/// asks for ranks of its own gets them, unless it is itself one of several.
MpiPlace find_place(const std::vector<std::string>& words) {
  bool wants_launch = false;
  if (!Launch::is_in_environment() && !MpiPlace::is_one_of_several()) {
    attempt([&] { wants_launch = parse_options(words).wants_launch(); });
  }
  if (!wants_launch) return MpiPlace::from_environment();
  forget_outer_launch();
  return {};
}

int run(std::vector<std::string> words) {
  // Every task allocates the same few megabytes; handing them back would cost page faults each
  // time.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  const MpiPlace place = find_place(words);
  const std::optional<Launch> launched =
      place.is_launched ? Launch::from_environment(place.rank) : std::nullopt;
  if (launched) std::ranges::transform(words, words.begin(), unescape_argument);
  if (place.is_launched) catch_signals();
  if (place.rank > 0) be_worker(launched);
  return Head(words, place, launched).run();
}

}  // namespace
}  // namespace fractalfarm

int main(int argc, char** argv) {
  return fractalfarm::exit_code_of([&] { return fractalfarm::run({argv + 1, argv + argc}); });
}
