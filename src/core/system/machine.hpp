#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace fractalfarm {

/// How much of one host a run has.
struct HostShare {
  int threads = 1;  ///< of all its ranks there
  int ranks = 1;
};

std::string host_name();

/// The numbers of the processors that this process may run on.
std::vector<std::int32_t> allowed_processors();

/// How many processors the host has, or the fewer that a container's quota pays for.
int host_processor_count();

/// The memory that this process could take now, within the limits of the host, its control group
/// and its address space.
std::uint64_t available_memory();

std::uint64_t peak_memory();

/// The processor time that the calling thread has had.
double thread_seconds();

/// Seconds since 1970, which other processes and hosts can compare.
double unix_seconds();

/// Seconds on a clock that never goes back.
double now_seconds();

}  // namespace fractalfarm
