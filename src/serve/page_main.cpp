// The program behind `fractalfarm explore`. It is apart, so that ranks load no HTTP library. Its
// arguments are the port, whether to open a browser, the job or nothing, and the options of a
// render.

#include <malloc.h>

#include <cstdio>

#include "core/error.hpp"
#include "core/system/process.hpp"
#include "explore/steps.hpp"
#include "job/text/reader.hpp"
#include "prepare/open_job.hpp"
#include "serve/server.hpp"

namespace fractalfarm {
namespace {

void explore(const std::vector<std::string>& words) {
  if (words.size() < 3) refuse("start this with 'fractalfarm explore'");
  const LoadedJob first = words[2].empty()
                              ? LoadedJob{parse_job("fractal.type = 'mandelbrot'"), "", "", {}}
                              : open_job(words[2], "", {});
  for (const std::string& warning : first.warnings) fmt::print(stderr, "warning: {}\n", warning);
  confine_text_files(".");
  // Each request has threads of its own, and each thread would keep a heap.
  mallopt(M_ARENA_MAX, 2);
  Folder folder(std::filesystem::read_symlink("/proc/self/exe").replace_filename("fractalfarm"),
                {words.begin() + 3, words.end()});
  Requests requests(as_explored(first.job), folder);
  serve(requests, std::stoi(words[0]), [&](const std::string& address) {
    fmt::print("{}\n", address);
    std::fflush(stdout);
    if (words[1] == "browser" && find_program("xdg-open")) {
      Process({"setsid", "--fork", "xdg-open", address}, {}).wait();
    }
  });
}

}  // namespace
}  // namespace fractalfarm

int main(int argc, char** argv) try {
  fractalfarm::explore({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "fractalfarm: %s\n", error.what());
  return dynamic_cast<const fractalfarm::InputError*>(&error) != nullptr ? 2 : 1;
}
