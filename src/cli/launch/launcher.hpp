#pragma once

#include <string>
#include <vector>

#include "cli/console.hpp"
#include "cli/options.hpp"

namespace fractalfarm {

/// For --ranks and --hostfile: runs the command under mpirun, with the settings that survive
/// faults, and again without any host that is lost. Returns its exit code.
int launch(const Options& options, const std::vector<std::string>& words, Console& console);

}  // namespace fractalfarm
