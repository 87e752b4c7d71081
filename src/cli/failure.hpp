#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/exit_code.hpp"

namespace fractalfarm {

/// Why a command or one of its jobs did not succeed.
struct Failure {
  int exit_code = exit_code::failed;
  std::string text;
};

/// The one place where errors are caught and given their exit codes.
std::optional<Failure> attempt(const std::function<void()>& action);

/// How one job of a command has ended.
struct JobEnding {
  std::string file;
  std::vector<std::string> outputs{};
  std::optional<Failure> failure{};
  bool is_open = true;  ///< it has not ended yet, and so shares the fate of the command
  std::string entry{};  ///< of a pack whose entries are each a job

  [[nodiscard]] std::string name() const { return entry.empty() ? file : file + ":" + entry; }
};

/// Throws one InputError that names every job which has failed, if any has.
void refuse_broken_jobs(const std::vector<JobEnding>& endings);

}  // namespace fractalfarm
