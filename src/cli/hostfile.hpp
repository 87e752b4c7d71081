#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// One line of an Open MPI hostfile.
struct Host {
  std::string name;
  int slots = 1;
  std::string line;
};

/// Throws InputError with the line, also if there is no host.
std::vector<Host> parse_hostfile(std::string_view text, const std::string& source);

/// Rank 0 reads and writes the files, so this machine goes first; it is added if it is not listed.
std::vector<Host> with_this_machine_first(std::vector<Host> hosts);

}  // namespace fractalfarm
