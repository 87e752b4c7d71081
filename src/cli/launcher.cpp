#include "cli/launcher.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <list>
#include <sstream>
#include <thread>

#include "cli/exit_code.hpp"
#include "cli/hostfile.hpp"
#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "dispatch/master.hpp"

namespace fractalfarm {
namespace {

constexpr const char* launch_variable = "FRACTALFARM_LAUNCH";
constexpr int most_relaunches = 3;
constexpr double seconds_to_reach_a_host = 8;
constexpr double seconds_to_stop = 20;

/// Each applies unless the user has set it.
std::vector<std::string> open_mpi_settings() {
  return {"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
          // A guard leaves without MPI_Finalize.
          "OMPI_MCA_orte_allowed_exit_without_sync=1", "OMPI_MCA_async_mpi_finalize=1",
          // Nothing is left to save when rank 0 has ended.
          "OMPI_MCA_odls_base_sigkill_timeout=0",
          // Notice a lost host in about ten seconds, not in many minutes.
          "OMPI_MCA_oob_tcp_keepalive_time=4", "OMPI_MCA_oob_tcp_keepalive_intvl=2",
          "OMPI_MCA_oob_tcp_keepalive_probes=3",
          // No host's daemon may depend on another's.
          "OMPI_MCA_plm_rsh_no_tree_spawn=1", "OMPI_MCA_routed=direct"};
}

void nap() { std::this_thread::sleep_for(std::chrono::milliseconds(2)); }

/// If nobody listens, there is nobody to tell of that either.
void tell(int pipe, int value) {
  const auto byte = static_cast<std::uint8_t>(value);
  [[maybe_unused]] const ssize_t written = write(pipe, &byte, 1);
}

/// Holds the hostfiles and the pipe of one launch.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "fractalfarm-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) fail("cannot make {}: {}", name, error_text(errno));
    path_ = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    remove_all(path_, ignored);
  }

  Path new_name() { return path_ / std::to_string(++count_); }

  std::string write_hostfile(const std::vector<Host>& hosts) {
    const Path path = new_name();
    std::ofstream out(path);
    for (const Host& host : hosts)
      out << host.line << (host.line.find("slots") == std::string::npos ? " slots=1\n" : "\n");
    if (!out.flush()) fail("cannot write {}: {}", path.string(), error_text(errno));
    return path;
  }

 private:
  Path path_;
  int count_ = 0;
};

/// Hears a byte when rank 0 starts, another with its exit code, and the end of the pipe when it
/// goes.
class Lifeline {
 public:
  explicit Lifeline(const Path& path)
      : pipe_(mkfifo(path.c_str(), 0600) == 0
                  ? open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)
                  : -1) {
    if (!pipe_) fail("cannot make {}: {}", path.string(), error_text(errno));
  }

  bool has_ended() {
    std::uint8_t byte = 0;
    ssize_t count = 0;
    while ((count = read(pipe_.get(), &byte, 1)) == 1) heard_.push_back(byte);
    return count == 0 && !heard_.empty();
  }

  [[nodiscard]] std::optional<int> code() {
    return has_ended() && heard_.size() > 1 ? std::optional(heard_[1]) : std::nullopt;
  }

 private:
  Descriptor pipe_;
  std::vector<int> heard_;
};

/// Asks first, and then insists.
void end_by(Process& mpirun, double deadline) {
  for (const int signal : {SIGTERM, SIGKILL}) {
    while (!mpirun.poll() && now_seconds() < deadline) nap();
    mpirun.send_signal(signal);
    deadline += 1;
  }
}

class Launcher {
 public:
  Launcher(const Options& options, const std::vector<std::string>& words, Console& console)
      : words_(words), console_(console), ranks_(options.ranks) {
    if (!find_program("mpirun"))
      refuse("--ranks and --hostfile need Open MPI's mpirun, which is not on the PATH");
    if (!options.hostfile.empty())
      hosts_ = with_this_machine_first(
          parse_hostfile(read_text_file(options.hostfile), options.hostfile));
  }

  int run() {
    // The clock of files ticks coarsely.
    const FileTime started = FileTime::clock::now() - std::chrono::milliseconds(20);
    for (int relaunches = 0;; ++relaunches) {
      const int code = run_mpirun(relaunches == 0 ? FileTime::max() : started) - launched_code_base;
      if (code == exit_code::whole || code == exit_code::failed || code == exit_code::bad_input ||
          code == exit_code::stopped)
        return code;
      if (console_.wants_stop()) throw Stopped();
      // Above 128 it is the signal that killed rank 0; mpirun's own codes are 1 and those near 255.
      const bool lost_contact =
          !hosts_.empty() && (code + launched_code_base < 128 || code + launched_code_base > 192);
      if (relaunches == most_relaunches || !(lost_contact || code == failed_start_code)) {
        fail("mpirun ended with code {}; finished work is kept, run the same command to go on",
             code + launched_code_base);
      }
      if (!drop_lost_hosts()) console_.warn("the ranks lost contact; launching again");
    }
  }

 private:
  int run_mpirun(FileTime restarted_at) {
    const Path pipe = folder_.new_name();
    Lifeline lifeline(pipe);
    std::vector<std::string> command{
        "mpirun",
        "--quiet",
        "--oversubscribe",
        "--bind-to",
        "none",
        "-x",
        fmt::format("{}={} {} {}", launch_variable, terminal_columns(),
                    restarted_at.time_since_epoch().count(), pipe.string())};
    int slots = 0;
    for (const Host& host : hosts_) slots += host.slots;
    command.insert(command.end(), {"-n", std::to_string(ranks_ > 0 ? ranks_ : slots), "--map-by",
                                   ranks_ > 0 ? "node" : "slot"});
    if (!hosts_.empty())
      command.insert(command.end(), {"--hostfile", folder_.write_hostfile(hosts_)});
    command.push_back(std::filesystem::read_symlink("/proc/self/exe"));
    command.insert(command.end(), words_.begin(), words_.end());

    Process mpirun(command, {.environment = open_mpi_settings(), .orphan_signal = SIGTERM});
    // It passes USR1 on and waits; after TERM it would soon kill.
    for (double deadline = HUGE_VAL;
         !mpirun.poll() && !lifeline.has_ended() && now_seconds() < deadline; nap()) {
      if (!console_.wants_stop() || deadline != HUGE_VAL) continue;
      mpirun.send_signal(SIGUSR1);
      deadline = now_seconds() + seconds_to_stop;
    }
    // With a host lost, it would wait many minutes for that host's farewell.
    end_by(mpirun, now_seconds() + 2);
    const int code = mpirun.wait();
    return lifeline.code().value_or(code - launched_code_base) + launched_code_base;
  }

  /// Tries to start something on each other host. Returns whether any was dropped.
  bool drop_lost_hosts() {
    const Descriptor nowhere(open("/dev/null", O_WRONLY | O_CLOEXEC));
    std::list<Process> trials;
    for (std::size_t k = 1; k < hosts_.size(); ++k) {
      trials.emplace_back(
          std::vector<std::string>{"mpirun", "-n", "1", "--hostfile",
                                   folder_.write_hostfile({hosts_[k]}),
                                   std::filesystem::read_symlink("/proc/self/exe"), "--version"},
          Process::Options{-1, nowhere.get(), open_mpi_settings(), {}});
    }
    const double deadline = now_seconds() + seconds_to_reach_a_host;
    const std::vector<Host> tried = hosts_;
    hosts_.resize(std::min<std::size_t>(tried.size(), 1));
    std::size_t k = 1;
    for (Process& trial : trials) {
      end_by(trial, deadline);
      const Host& host = tried[k++];
      if (trial.wait() == 0) {
        hosts_.push_back(host);
        continue;
      }
      console_.warn(fmt::format(
          "host {} is lost, or cannot start this program; launching again without it", host.name));
    }
    if (ranks_ > 0 && !tried.empty())
      ranks_ = static_cast<int>(divide_rounding_up(ranks_ * hosts_.size(), tried.size()));
    return hosts_.size() < tried.size();
  }

  const std::vector<std::string>& words_;
  Console& console_;
  int ranks_;
  std::vector<Host> hosts_;
  TemporaryFolder folder_;
};

}  // namespace

std::optional<Launch> Launch::from_environment(int rank) {
  const char* text = std::getenv(launch_variable);
  Launch launch;
  FileTime::rep ticks = 0;
  std::string pipe;
  std::istringstream words(text != nullptr ? text : "");
  if (!std::getline(words >> launch.columns >> ticks >> std::ws, pipe)) return std::nullopt;
  launch.restarted_at = FileTime(FileTime::duration(ticks));
  if (rank == 0)
    launch.lifeline = Descriptor(open(pipe.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
  tell(launch.lifeline.get(), 0);
  return launch;
}

// The code is also in the exit status, for a rank 0 that a scheduler has put on another host.
void Launch::exit_with(int code) const {
  tell(lifeline.get(), code);
  _exit(launched_code_base + code);
}

int launch(const Options& options, const std::vector<std::string>& words, Console& console) {
  return Launcher(options, words, console).run();
}

std::function<void()> start_guard() {
  std::array<int, 2> ends{};
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (child < 0) fail("cannot start a worker: {}", error_text(errno));
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    return [ends] { tell(ends[1], 0); };
  }
  close(ends[1]);
  waitpid(child, nullptr, 0);
  // If it died within MPI's start, the others wait for it there, and must all be started again.
  char started = 0;
  _exit(read(ends[0], &started, 1) == 1 ? 0 : launched_code_base + failed_start_code);
}

}  // namespace fractalfarm
