#include "cli/launch/launcher.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <fstream>
#include <list>

#include "cli/exit_code.hpp"
#include "cli/launch/lifeline.hpp"
#include "cli/launch/mpi_messages.hpp"
#include "cli/launch/mpirun.hpp"
#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/system/temporary_folder.hpp"
#include "core/text/text.hpp"
#include "dispatch/master.hpp"

namespace fractalfarm {
namespace {

constexpr int most_relaunches = 3;
constexpr double seconds_to_start = 4;
constexpr double seconds_to_reach_a_host = 8;
constexpr double seconds_to_stop = 20;

Path own_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

/// Holds the hostfiles and the pipe of one launch.
class LaunchFiles {
 public:
  Path new_name() { return folder_.path() / std::to_string(++count_); }

  std::string write(const std::string& text) {
    const Path path = new_name();
    if (!(std::ofstream(path) << text).flush()) {
      fail("cannot write {}: {}", path.string(), error_text(errno));
    }
    return path;
  }

 private:
  TemporaryFolder folder_{std::filesystem::temp_directory_path() / "fractalfarm-"};
  int count_ = 0;
};

/// Passes mpirun's error stream on to ours, without the noise.
class ErrorRelay {
 public:
  explicit ErrorRelay(NoiseFilter& filter) : filter_(filter) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot start mpirun: {}", error_text(errno));
    outlet_ = Descriptor(ends[0]);
    inlet_ = Descriptor(ends[1]);
  }
  ErrorRelay(const ErrorRelay&) = delete;
  ErrorRelay& operator=(const ErrorRelay&) = delete;

  ~ErrorRelay() {
    pass_on(0);
    std::fputs(filter_.finish().c_str(), stderr);
  }

  [[nodiscard]] int inlet() const { return inlet_.get(); }

  /// Waits so long for text.
  void pass_on(int milliseconds) {
    std::array<char, 65536> block{};
    pollfd text{outlet_.get(), POLLIN, 0};
    if (poll(&text, 1, milliseconds) <= 0) return;
    const ssize_t count = read(outlet_.get(), block.data(), block.size());
    if (count <= 0) return;
    std::fputs(filter_.pass({block.data(), static_cast<std::size_t>(count)}).c_str(), stderr);
  }

 private:
  NoiseFilter& filter_;
  Descriptor outlet_;
  Descriptor inlet_;
};

/// An attempt to start the program on one host alone, which shows whether that host is at fault.
class HostTrial {
 public:
  HostTrial(const Path& mpirun, const Host& host, LaunchFiles& folder)
      : name_(host.name),
        log_(folder.new_name()),
        process_({mpirun, "-n", "1", "--hostfile", folder.write(write_hostfile({host})),
                  own_program(), "--version"},
                 {.output = Descriptor(creat(log_.c_str(), 0600)).get(),
                  .environment = open_mpi_settings({host}),
                  .orphan_signal = SIGTERM}) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_running() { return !process_.poll(); }
  [[nodiscard]] bool is_overdue() { return is_running() && now_seconds() > deadline_; }

  /// mpirun takes its ssh with it only if it is asked to end.
  void cancel() { process_.send_signal(SIGTERM); }

  /// Why the host failed, if it did. One that is still trying has failed.
  std::optional<std::string> fault() {
    if (process_.poll() == 0) return std::nullopt;
    const Bytes output = File::open_to_read(log_).read_at(0, 1 << 16);
    const std::string cause = cause_of_failed_start(view_text(output));
    if (!cause.empty()) return cause;
    if (is_running()) return fmt::format("no answer in {} s", seconds_to_reach_a_host);
    return fmt::format("mpirun ended with code {}", process_.wait());
  }

  void end(double deadline) { end_by(process_, deadline); }

 private:
  std::string name_;
  Path log_;
  Process process_;
  double deadline_ = now_seconds() + seconds_to_reach_a_host;
};

class Launcher {
 public:
  Launcher(const Options& options, const std::vector<std::string>& words, Console& console)
      : words_(words), console_(console), mpirun_(find_mpirun()), ranks_(options.ranks) {
    if (options.hostfile.empty()) return;
    hosts_ =
        with_this_machine_first(parse_hostfile(read_text_file(options.hostfile), options.hostfile));
    if (ranks_ == 0) return;
    hosts_ = deal_ranks(hosts_, ranks_);
    if (total_slots(hosts_) < ranks_) {
      refuse("--ranks {} is more than the {} that max_slots allows in {}", ranks_,
             total_slots(hosts_), options.hostfile);
    }
  }

  int run() {
    // The clock of files ticks coarsely.
    const FileTime started = FileTime::clock::now() - std::chrono::milliseconds(20);
    for (int relaunches = 0;; ++relaunches) {
      const int code = run_mpirun(relaunches == 0 ? FileTime::max() : started) - launched_code_base;
      if (code == exit_code::whole || code == exit_code::failed || code == exit_code::bad_input ||
          code == exit_code::stopped) {
        return code;
      }
      if (console_.wants_stop()) throw Stopped();
      if (relaunches < most_relaunches && drop_lost_hosts()) continue;
      // Above 128 it is the signal that killed rank 0; mpirun's own codes are 1 and those near 255.
      const bool lost_contact =
          !hosts_.empty() && (code + launched_code_base < 128 || code + launched_code_base > 192);
      if (relaunches == most_relaunches || !(lost_contact || code == failed_start_code)) {
        fail("mpirun ended with code {}; {}", code + launched_code_base, console_.how_to_go_on());
      }
      console_.warn("the ranks lost contact; launching again");
    }
  }

 private:
  std::vector<std::string> command_for(const Lifeline& lifeline, FileTime restarted_at) {
    std::vector<std::string> command{mpirun_, "--oversubscribe", "--bind-to", "none"};
    command.insert(command.end(), {"-x", lifeline.variable(terminal_columns(), restarted_at)});
    if (hosts_.empty()) {
      command.insert(command.end(), {"-n", std::to_string(ranks_), "--map-by", "node"});
    } else {
      command.insert(command.end(), {"-n", std::to_string(total_slots(hosts_)), "--map-by", "slot",
                                     "--hostfile", folder_.write(write_hostfile(hosts_))});
    }
    command.push_back(own_program());
    std::ranges::transform(words_, std::back_inserter(command), escape_argument);
    return command;
  }

  int run_mpirun(FileTime restarted_at) {
    Lifeline lifeline(folder_.new_name());
    ErrorRelay errors(filter_);
    Process mpirun(command_for(lifeline, restarted_at), {.environment = open_mpi_settings(hosts_),
                                                         .orphan_signal = SIGTERM,
                                                         .errors = errors.inlet()});
    double overdue = now_seconds() + seconds_to_start + static_cast<double>(hosts_.size()) / 16;
    for (double deadline = HUGE_VAL;
         !mpirun.poll() && !lifeline.has_ended() && now_seconds() < deadline; errors.pass_on(2)) {
      if (lifeline.has_begun()) {
        end_trials();
      } else if (now_seconds() > overdue && !name_silent_hosts()) {
        overdue = HUGE_VAL;
      }
      if (!console_.wants_stop() || deadline != HUGE_VAL) continue;
      // It passes USR1 on and waits; after TERM it would soon kill.
      mpirun.send_signal(lifeline.has_begun() ? SIGUSR1 : SIGTERM);
      lifeline.ask_to_stop();
      deadline = now_seconds() + seconds_to_stop;
    }
    // After rank 0 it clears the others away, but would wait many minutes for a lost host's
    // farewell. A TERM at that point crashes it.
    if (!hosts_.empty() && lifeline.has_ended()) end_by(mpirun, now_seconds() + 3, {SIGKILL});
    end_by(mpirun, now_seconds() + 2);
    const int code = mpirun.wait();
    end_trials();
    return lifeline.code().value_or(code - launched_code_base) + launched_code_base;
  }

  /// Starts the trials if there are none, and returns whether some still have time.
  bool trials_go_on() {
    for (std::size_t k = trials_.size() + 1; k < hosts_.size(); ++k) {
      trials_.emplace_back(mpirun_, hosts_[k], folder_);
    }
    return std::ranges::any_of(
        trials_, [](HostTrial& trial) { return trial.is_running() && !trial.is_overdue(); });
  }

  void end_trials() {
    for (HostTrial& trial : trials_) trial.cancel();
    const double deadline = now_seconds() + 1;
    for (HostTrial& trial : trials_) trial.end(deadline);
    trials_.clear();
  }

  /// A launch that hangs may only be slow, so no host is dropped for it. Returns whether it needs
  /// more time to tell.
  bool name_silent_hosts() {
    if (trials_go_on()) return true;
    for (HostTrial& trial : trials_) {
      if (const std::optional<std::string> fault = trial.fault()) {
        console_.warn(
            fmt::format("the launch is still waiting for host {}: {}", trial.name(), *fault));
      }
    }
    end_trials();
    return false;
  }

  /// Returns whether any was dropped.
  bool drop_lost_hosts() {
    while (trials_go_on() && !console_.wants_stop()) poll(nullptr, 0, 2);
    const std::size_t before = hosts_.size();
    for (HostTrial& trial : trials_) {
      const std::optional<std::string> fault = trial.fault();
      if (!fault || console_.wants_stop()) continue;
      console_.warn(fmt::format(
          "host {} is lost, or cannot start this program ({}); launching again without it",
          trial.name(), *fault));
      std::erase_if(hosts_, [&](const Host& host) { return host.name == trial.name(); });
    }
    end_trials();
    if (console_.wants_stop()) throw Stopped();
    return hosts_.size() < before;
  }

  const std::vector<std::string>& words_;
  Console& console_;
  Path mpirun_;
  int ranks_;
  std::vector<Host> hosts_;  ///< with the ranks that each gets
  LaunchFiles folder_;
  NoiseFilter filter_;
  std::list<HostTrial> trials_;
};

}  // namespace

int launch(const Options& options, const std::vector<std::string>& words, Console& console) {
  return Launcher(options, words, console).run();
}

}  // namespace fractalfarm
