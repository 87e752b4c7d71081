#include "support/command.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>
#include <thread>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/text/text.hpp"

namespace fractalfarm::test {
namespace {

/// Only so that a hang fails a test rather than stalling the suite.
constexpr double longest_wait = 240;

/// Empty if the process has gone.
std::string process_file(pid_t id, const char* name) {
  std::ostringstream text;
  text << std::ifstream(fmt::format("/proc/{}/{}", id, name)).rdbuf();
  return text.str();
}

bool has_variable(pid_t id, const std::string& entry) {
  return process_file(id, "environ").find(entry + '\0') != std::string::npos;
}

}  // namespace

Words operator+(Words a, const Words& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

Words command(std::string_view line) {
  Words words;
  for (const std::string_view word : split_words(line)) {
    words.emplace_back(word == "fractalfarm" ? FRACTALFARM_PROGRAM : word);
  }
  return words;
}

Running::Running(const Scratch& scratch, const Words& words)
    : mark_(fmt::format("FRACTALFARM_TEST_MARK={}-{}", getpid(), now_seconds())),
      log_(memfd_create("log", MFD_CLOEXEC)) {
  process_.emplace(
      words,
      Process::Options{-1,
                       log_.get(),
                       {mark_, "FRACTALFARM_CACHE_GB=0", "OMPI_ALLOW_RUN_AS_ROOT=1",
                        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OMPI_MCA_rmaps_base_oversubscribe=1",
                        "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
                        "OMPI_MCA_odls_base_sigkill_timeout=0"},
                       scratch.folder()});
}

bool Running::wait_until(const std::function<bool()>& condition) {
  for (const double deadline = now_seconds() + longest_wait; is_alive();
       std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
    if (condition()) return true;
    if (now_seconds() > deadline) fail("the command hangs");
  }
  return false;
}

std::vector<pid_t> Running::descendants() const {
  std::vector<pid_t> found;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    const auto id = static_cast<pid_t>(std::strtol(entry.path().filename().c_str(), nullptr, 10));
    if (id > 0 && has_variable(id, mark_)) found.push_back(id);
  }
  return found;
}

std::optional<pid_t> Running::find_rank(int rank) const {
  for (const pid_t id : descendants()) {
    // A guard has one thread; the process that it guards has MPI's too.
    const bool has_threads = process_file(id, "status").find("Threads:\t1\n") == std::string::npos;
    if (has_variable(id, fmt::format("OMPI_COMM_WORLD_RANK={}", rank)) && has_threads) return id;
  }
  return std::nullopt;
}

Ended Running::finish() {
  wait_until([] { return false; });
  return {process_->wait(), read_bytes(fmt::format("/proc/self/fd/{}", log_.get()))};
}

Ended run(const Scratch& scratch, const Words& words) { return Running(scratch, words).finish(); }

double report_number(const std::string& json, const std::string& key, bool first) {
  const std::string label = "\"" + key + "\":";
  const std::size_t at = first ? json.find(label) : json.rfind(label);
  if (at == std::string::npos) fail("the report has no {}", key);
  return std::stod(json.substr(at + label.size()));
}

std::string must_run(const Scratch& scratch, const std::string& line) {
  const Ended ended = run(scratch, line);
  if (ended.code != 0) fail("{} ended with {}: {}", line, ended.code, ended.output);
  return ended.output;
}

std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) {
    ++count;
  }
  return count;
}

std::map<std::string, std::string> take_outputs(const Scratch& scratch) {
  std::map<std::string, std::string> files;
  for (const std::string& name : scratch.names("out")) files[name] = scratch.read("out/" + name);
  remove_all(scratch.folder() / "out");
  return files;
}

}  // namespace fractalfarm::test
