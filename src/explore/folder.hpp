#pragma once

#include <mutex>
#include <set>

#include "farm/reports/status.hpp"

namespace fractalfarm {

/// The jobs and runs in the current folder. Names come from the page, so each is checked.
class Folder {
 public:
  /// `program` is fractalfarm, and `launch` has its options for ranks and hosts.
  Folder(Path program, std::vector<std::string> launch)
      : program_(std::move(program)), launch_(std::move(launch)) {}

  /// Reads a file that was dropped on the page. With several entries and none picked, `entries`
  /// gets them.
  static std::optional<Job> open(const std::string& name, std::string_view bytes,
                                 const std::string& entry, std::vector<std::string>& entries,
                                 std::vector<std::string>& warnings);

  /// Writes NAME.toml.
  static Path save(const Job& job, const std::string& name);

  /// What `check` says of its cost.
  [[nodiscard]] std::string estimate(const Job& job) const;

  /// Saves a job whose output is NAME and this ending, and starts a render that outlives us.
  /// Returns its command.
  std::string render(Job job, const std::string& name, const std::string& ending);

  /// The outputs with unfinished work, and those that were started here.
  std::vector<Path> outputs();

  /// For one of outputs().
  Path find_output(const std::string& name);
  static void stop(const Path& output);
  std::string resume(const Path& output);

 private:
  std::string start(const Path& job, const Path& output);
  [[nodiscard]] std::string ask(std::vector<std::string> words) const;

  Path program_;
  std::vector<std::string> launch_;
  std::mutex mutex_;
  std::set<Path> started_;
};

}  // namespace fractalfarm
