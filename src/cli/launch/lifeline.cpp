#include "cli/launch/lifeline.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <sstream>

#include "core/error.hpp"

namespace fractalfarm {
namespace {

constexpr const char* launch_variable = "FRACTALFARM_LAUNCH";

/// If nobody listens, there is nobody to tell of that either.
void tell(int pipe, int value) {
  [[maybe_unused]] const ssize_t written = write(pipe, &value, sizeof value);
}

}  // namespace

Lifeline::Lifeline(Path path) : path_(std::move(path)) {
  if (mkfifo(path_.c_str(), 0600) == 0) {
    pipe_ = Descriptor(open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  }
  if (!pipe_) fail("cannot make {}: {}", path_.string(), error_text(errno));
}

std::string Lifeline::variable(int columns, FileTime restarted_at) const {
  return fmt::format("{}={} {} {}", launch_variable, columns,
                     restarted_at.time_since_epoch().count(), path_.string());
}

bool Lifeline::has_ended() {
  int value = 0;
  ssize_t count = 0;
  while ((count = read(pipe_.get(), &value, sizeof value)) > 0) heard_.push_back(value);
  return count == 0 && !heard_.empty();
}

void Lifeline::ask_to_stop() {
  if (has_begun() && !has_ended()) kill(heard_[0], SIGUSR1);
}

std::optional<int> Lifeline::code() {
  return has_ended() && heard_.size() > 1 ? std::optional(heard_[1]) : std::nullopt;
}

bool Launch::is_in_environment() { return std::getenv(launch_variable) != nullptr; }

std::optional<Launch> Launch::from_environment(int rank) {
  const char* text = std::getenv(launch_variable);
  Launch launch;
  FileTime::rep ticks = 0;
  std::string pipe;
  std::istringstream words(text != nullptr ? text : "");
  if (!std::getline(words >> launch.columns >> ticks >> std::ws, pipe)) return std::nullopt;
  launch.restarted_at = FileTime(FileTime::duration(ticks));
  if (rank == 0) {
    launch.lifeline = Descriptor(open(pipe.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
  }
  tell(launch.lifeline.get(), getpid());
  return launch;
}

// A rank 0 that a scheduler has put on another host has no pipe, but only its exit status.
void Launch::exit_with(int code, bool all_left) const {
  tell(lifeline.get(), code);
  _exit(all_left && lifeline ? 0 : launched_code_base + code);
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
