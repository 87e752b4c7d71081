#include "core/system/process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (std::string& string : strings) pointers.push_back(string.data());
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> environment_with(const std::vector<std::string>& defaults) {
  std::vector<std::string> all;
  for (char** entry = environ; *entry != nullptr; ++entry) all.emplace_back(*entry);
  for (const std::string& entry : defaults) {
    if (std::getenv(entry.substr(0, entry.find('=')).c_str()) == nullptr) all.push_back(entry);
  }
  return all;
}

}  // namespace

std::optional<Path> find_program(const std::string& name) {
  if (name.find('/') != std::string::npos) return name;
  const char* folders = std::getenv("PATH");
  for (const std::string_view folder : split_words(folders != nullptr ? folders : "", ":")) {
    Path path = Path(folder) / name;
    if (access(path.c_str(), X_OK) == 0 && !is_directory(path)) return absolute(path);
  }
  return std::nullopt;
}

Process::Process(const std::vector<std::string>& arguments, const Options& options) {
  const std::optional<Path> program = find_program(arguments.at(0));
  if (!program) fail("cannot start {}: it is not on the PATH", arguments[0]);
  std::vector<std::string> words = arguments;
  std::vector<std::string> environment = environment_with(options.environment);
  const std::vector<char*> word_pointers = pointers_to(words);
  const std::vector<char*> environment_pointers = pointers_to(environment);

  id_ = fork();
  if (id_ < 0) fail("cannot start {}: {}", arguments[0], error_text(errno));
  if (id_ > 0) return;

  // Other threads may hold locks: from here on only system calls are safe.
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, options.orphan_signal);
  signal(SIGTTOU, SIG_IGN);
  dup2(options.input >= 0 ? options.input : open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  if (options.output >= 0) {
    dup2(options.output, STDOUT_FILENO);
    dup2(options.output, STDERR_FILENO);
  }
  if (options.errors >= 0) dup2(options.errors, STDERR_FILENO);
  if (!options.folder.empty() && chdir(options.folder.c_str()) != 0) _exit(127);
  execve(program->c_str(), word_pointers.data(), environment_pointers.data());
  _exit(127);
}

Process::~Process() {
  send_signal(SIGKILL);
  reap(0);
}

void Process::send_signal(int signal) const {
  if (!code_) kill(id_, signal);
}

int Process::wait() {
  reap(0);
  return code_.value_or(1);
}

std::optional<int> Process::poll() {
  reap(WNOHANG);
  return code_;
}

void Process::reap(int flags) {
  while (!code_) {
    int status = 0;
    const pid_t ended = waitpid(id_, &status, flags);
    if (ended == 0) return;
    if (ended > 0) code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    if (ended < 0 && errno != EINTR) code_ = 1;
  }
}

}  // namespace fractalfarm
