#include <unistd.h>

#include "cli/commands/commands.hpp"
#include "core/error.hpp"

namespace fractalfarm {

void run_explore(const Options& options) {
  const Path program =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("fractalfarm-explore");
  std::vector<std::string> words{program, std::to_string(options.port),
                                 options.no_browser ? "none" : "browser",
                                 options.inputs.empty() ? "" : options.inputs[0]};
  if (options.ranks > 0) words.insert(words.end(), {"--ranks", std::to_string(options.ranks)});
  if (!options.hostfile.empty()) words.insert(words.end(), {"--hostfile", options.hostfile});
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  execv(program.c_str(), arguments.data());
  fail("there is no {}; this fractalfarm was built without cpp-httplib", program.string());
}

}  // namespace fractalfarm
