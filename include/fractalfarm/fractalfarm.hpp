#pragma once

// The library: render and check jobs from a program, in its own process and on its own threads.
// Everything throws InputError or RunError, whose messages are those of the command.

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "fractalfarm/error.hpp"
#include "fractalfarm/version.hpp"

namespace fractalfarm {

/// Each member is the command's option of the same name.
struct RenderOptions {
  std::vector<std::string> outputs{};
  std::vector<std::string> settings{};  ///< "KEY=VALUE", as for --set
  std::string entry{};
  std::string frames{};
  int threads = 0;  ///< 0 for all usable cores
  bool restart = false;
  bool draft = false;
};

struct RenderSummary {
  std::vector<std::string> outputs;
  std::vector<std::string> warnings;
  std::uint64_t pixels_computed = 0;
};

/// Renders any file that `fractalfarm render` takes. On return all outputs are whole.
RenderSummary render_file(const std::filesystem::path& job, const RenderOptions& options = {});

/// Renders a job that is given as TOML. Its default output is job.png.
RenderSummary render_text(const std::string& toml, const RenderOptions& options = {});

/// The file's job as TOML, with every default filled in that needs no iterating.
std::string check_file(const std::filesystem::path& job, const RenderOptions& options = {});

}  // namespace fractalfarm
