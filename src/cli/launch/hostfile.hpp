#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// All that a hostfile says of one machine.
struct Host {
  std::string name;
  int slots = 1;  ///< the ranks that it gets
  std::optional<int> most_slots{};
  std::string user{};  ///< for ssh
  std::optional<int> port{};
};

/// Reads the hostfiles of Open MPI, PBS, Grid Engine and MPICH. A host that is on several lines
/// gets the slots of all. Throws InputError with the line, also if there is no host.
std::vector<Host> parse_hostfile(std::string_view text, const std::string& source);

/// One line for each host, in the plainest form that Open MPI reads.
std::string write_hostfile(const std::vector<Host>& hosts);

/// Rank 0 reads and writes the files, so this machine goes first, as "localhost". It is added if it
/// is not listed.
std::vector<Host> with_this_machine_first(std::vector<Host> hosts);

/// Deals ranks round the hosts: first into their slots, and then up to their limits. Returns the
/// hosts that got any, with that many slots. Ranks for which there is no room are left out.
std::vector<Host> deal_ranks(std::vector<Host> hosts, int ranks);

int total_slots(const std::vector<Host>& hosts);

}  // namespace fractalfarm
