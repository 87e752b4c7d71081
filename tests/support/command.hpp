#pragma once

#include <functional>
#include <map>
#include <optional>

#include "core/system/process.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

using Words = std::vector<std::string>;

Words operator+(Words a, const Words& b);

/// The words of a command line; "fractalfarm" stands for the program under test.
Words command(std::string_view line);

struct Ended {
  int code = 0;
  std::string output;  ///< both streams
};

/// A command that runs in a scratch folder.
class Running {
 public:
  Running(const Scratch& scratch, const Words& words);

  [[nodiscard]] bool is_alive() { return !process_->poll(); }
  void send_signal(int signal) const { process_->send_signal(signal); }

  /// Returns false if the command ends first.
  bool wait_until(const std::function<bool()>& condition);

  /// The process that does the work of an MPI rank of this command, once there is one.
  [[nodiscard]] std::optional<pid_t> find_rank(int rank) const;

  /// The processes that this command started and that are still there.
  [[nodiscard]] std::vector<pid_t> descendants() const;

  Ended finish();

 private:
  std::string mark_;  ///< in the environment of all its processes
  Descriptor log_;
  std::optional<Process> process_;
};

Ended run(const Scratch& scratch, const Words& words);
inline Ended run(const Scratch& scratch, std::string_view line) {
  return run(scratch, command(line));
}

/// Returns what the command printed, and throws that if the command fails.
std::string must_run(const Scratch& scratch, const std::string& line);

std::size_t occurrences(const std::string& text, const std::string& part);

/// The files in out/ by name. The folder is then deleted.
std::map<std::string, std::string> take_outputs(const Scratch& scratch);

/// The number after the first `"key":` in a report, or after the last.
double report_number(const std::string& json, const std::string& key, bool first = true);

}  // namespace fractalfarm::test
