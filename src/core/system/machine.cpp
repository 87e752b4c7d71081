#include "core/system/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <fstream>
#include <optional>

#include "core/system/control_group.hpp"

namespace fractalfarm {
namespace {

/// The number after `label` in a file of /proc that counts in kB.
std::optional<std::uint64_t> kilobyte_entry(const char* path, std::string_view label) {
  std::ifstream file(path);
  for (std::string word; file >> word;) {
    std::uint64_t kilobytes = 0;
    if (word == label && file >> kilobytes) return kilobytes * 1024;
  }
  return std::nullopt;
}

}  // namespace

std::string host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "unknown";
}

std::vector<std::int32_t> allowed_processors() {
  cpu_set_t set;
  if (sched_getaffinity(0, sizeof set, &set) != 0) return {0};
  std::vector<std::int32_t> processors;
  for (int processor = 0; processor < CPU_SETSIZE; ++processor) {
    if (CPU_ISSET(processor, &set)) processors.push_back(processor);
  }
  return processors;
}

int host_processor_count() {
  const std::int64_t count = std::max(sysconf(_SC_NPROCESSORS_ONLN), 1L);
  return static_cast<int>(std::min(count, GroupLimits::read().processors.value_or(count)));
}

std::uint64_t available_memory() {
  std::uint64_t available = kilobyte_entry("/proc/meminfo", "MemAvailable:").value_or(UINT64_MAX);
  const auto obey = [&](std::uint64_t limit, std::string_view usage) {
    const std::uint64_t used = kilobyte_entry("/proc/self/status", usage).value_or(0);
    available = std::min(available, limit - std::min(limit, used));
  };
  if (const auto limit = GroupLimits::read().memory) obey(*limit, "VmRSS:");
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0) obey(address_space.rlim_cur, "VmSize:");
  return available;
}

std::uint64_t peak_memory() { return kilobyte_entry("/proc/self/status", "VmHWM:").value_or(0); }

double thread_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double unix_seconds() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

double now_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace fractalfarm
