#pragma once

// What passes between the launcher and its ranks. After a fault mpirun cannot be trusted to end,
// nor to tell its own failures from ours. So rank 0 reports through a named pipe.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/system/file.hpp"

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

  static bool is_in_environment();

  /// Nothing unless a launcher started this process.
  static std::optional<Launch> from_environment(int rank);

  /// Ends rank 0. Unless all others have left, it fails, which makes mpirun clear them away.
  [[noreturn]] void exit_with(int code, bool all_left) const;
};

/// The launcher's side. It hears rank 0's process id when that starts, then its exit code, and the
/// end of the pipe when it goes.
class Lifeline {
 public:
  explicit Lifeline(Path path);

  /// NAME=value for the ranks' environment.
  [[nodiscard]] std::string variable(int columns, FileTime restarted_at) const;

  bool has_ended();

  /// Whether rank 0 had started when has_ended() was last asked.
  [[nodiscard]] bool has_begun() const { return !heard_.empty(); }

  std::optional<int> code();

  /// Signals rank 0 itself, since under Slurm mpirun does not always pass a signal on.
  void ask_to_stop();

 private:
  Path path_;
  Descriptor pipe_;
  std::vector<int> heard_;
};

/// Forks. The child returns, and calls the result once MPI has started. The parent waits for it
/// and then exits with 0 however it ended, so that mpirun lets the other ranks go on.
std::function<void()> start_guard();

}  // namespace fractalfarm
