#include "core/system/control_group.hpp"

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

TEST_CASE("the limits of a Slurm job are found in version 1 of the control groups") {
  const Scratch root;
  root.write("proc/self/cgroup",
             "9:memory:/slurm/job_7/step_0\n4:cpu,cpuacct:/slurm/job_7\n1:name=systemd:/\n0::/\n");
  root.write("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "4000000000\n");
  root.write("sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes",
             "9223372036854771712\n");
  for (const auto& [group, quota] : {std::pair{"", "-1"}, {"slurm/job_7/", "250000"}}) {
    root.write(std::string("sys/fs/cgroup/cpu,cpuacct/") + group + "cpu.cfs_quota_us", quota);
    root.write(std::string("sys/fs/cgroup/cpu,cpuacct/") + group + "cpu.cfs_period_us", "100000");
  }
  CHECK(GroupLimits::read(root.folder()).processors == 3);
  CHECK(GroupLimits::read(root.folder()).memory == 4'000'000'000U);
}

TEST_CASE("in version 2 the tightest group above the process counts, and max is no limit") {
  const Scratch root;
  root.write("proc/self/cgroup", "0::/a/b\n");
  root.write("sys/fs/cgroup/a/cpu.max", "200000 100000\n");
  root.write("sys/fs/cgroup/a/b/cpu.max", "max 100000\n");
  root.write("sys/fs/cgroup/a/b/memory.max", "max\n");
  CHECK(GroupLimits::read(root.folder()).processors == 2);
  CHECK_FALSE(GroupLimits::read(root.folder()).memory);
}

}  // namespace fractalfarm::test
