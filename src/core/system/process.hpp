#pragma once

#include <sys/types.h>

#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "core/system/file.hpp"

namespace fractalfarm {

/// Where `name` is on the PATH, if anywhere.
std::optional<Path> find_program(const std::string& name);

/// A child process, started without a shell and in a process group of its own, so that a
/// terminal's Ctrl-C reaches only its parent.
class Process {
 public:
  struct Options {
    int input = -1;   ///< a descriptor, or -1 for /dev/null
    int output = -1;  ///< a descriptor for both output streams, or -1 for ours
    std::vector<std::string> environment{};  ///< NAME=value, unless the name is set already
    Path folder{};                           ///< to run in, or empty for ours
    int orphan_signal = SIGKILL;             ///< what it gets when the thread that started it ends
    int errors = -1;  ///< a descriptor for the error stream alone, or -1 to follow `output`
  };

  /// The first argument is the program. Throws RunError if it is not on the PATH.
  Process(const std::vector<std::string>& arguments, const Options& options);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void send_signal(int signal) const;

  /// The exit code, or 128 + the signal that ended it; poll() gives nothing while it runs.
  int wait();
  std::optional<int> poll();

 private:
  void reap(int flags);

  pid_t id_ = -1;
  std::optional<int> code_;
};

}  // namespace fractalfarm
