#pragma once

// --ranks and --hostfile start this program again under mpirun. After a fault mpirun cannot be
// trusted to end, nor to tell its own failures from ours. So rank 0 reports to the launcher through
// a named pipe, and always ends abruptly, which makes mpirun clear away every rank.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/console.hpp"
#include "cli/options.hpp"

namespace fractalfarm {

/// Added to rank 0's exit code.
inline constexpr int launched_code_base = 100;

/// The ranks did not all get through MPI's start.
inline constexpr int failed_start_code = 3;

/// A rank's side of the launch.
struct Launch {
  int columns = 0;  ///< of the user's terminal, which mpirun hides
  FileTime restarted_at = FileTime::max();
  Descriptor lifeline;  ///< rank 0's end of the pipe

  /// Nothing unless a launcher started this process.
  static std::optional<Launch> from_environment(int rank);

  /// Ends rank 0.
  [[noreturn]] void exit_with(int code) const;
};

/// Runs the command under mpirun, again without any host that is lost, and returns its exit code.
int launch(const Options& options, const std::vector<std::string>& words, Console& console);

/// Forks. The child returns, and calls the result once MPI has started. The parent waits for it
/// and then exits with 0 however it ended, so that mpirun lets the other ranks go on.
std::function<void()> start_guard();

}  // namespace fractalfarm
