#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace fractalfarm {

/// The tightest limits of this process's control groups and of those above them, in versions 1 and
/// 2 of Linux's cgroups.
struct GroupLimits {
  std::optional<std::int64_t> processors;  ///< that its quota pays for, rounded up
  std::optional<std::uint64_t> memory;

  /// Reads proc/self/cgroup and sys/fs/cgroup below `root`.
  static GroupLimits read(const std::filesystem::path& root = "/");
};

}  // namespace fractalfarm
