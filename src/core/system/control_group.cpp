#include "core/system/control_group.hpp"

#include <algorithm>
#include <fstream>

#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

template <class T>
void tighten(std::optional<T>& limit, T value) {
  limit = std::min(limit.value_or(value), value);
}

/// A file that is missing, or that says "max" or -1, sets no limit.
void read_group(const std::filesystem::path& group, GroupLimits& limits) {
  std::int64_t quota = 0;
  std::int64_t period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) tighten(limits.processors, (quota + period - 1) / period);
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    if (std::uint64_t bytes = 0; std::ifstream(group / name) >> bytes) {
      tighten(limits.memory, bytes);
    }
  }
}

}  // namespace

GroupLimits GroupLimits::read(const std::filesystem::path& root) {
  GroupLimits limits;
  std::ifstream file(root / "proc/self/cgroup");
  // A line is NUMBER:CONTROLLERS:PATH. Version 1 has a tree for each controller, and version 2
  // names no controller. In a container, the top of a tree is the container's own group.
  for (std::string line; std::getline(file, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(":/", first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    for (const std::string_view controller : split(controllers, ',')) {
      if (!controller.empty() && controller != "cpu" && controller != "memory") continue;
      std::filesystem::path group = root / "sys/fs/cgroup" / controller;
      if (std::error_code ignored; !exists(group, ignored)) group.replace_filename(controllers);
      read_group(group, limits);
      for (const auto& name : std::filesystem::path(line.substr(second + 2))) {
        read_group(group /= name, limits);
      }
    }
  }
  return limits;
}

}  // namespace fractalfarm
