#include "lib/base/runtime/machine.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

namespace pomshield::test {

namespace {

GroupLimits limits_in(std::initializer_list<std::pair<const char*, const char*>> files) {
  const Path root = Path(testing::TempDir()) / ("pomshield-groups-" + std::to_string(getpid()));
  for (const auto& [name, text] : files) {
    make_folder((root / name).parent_path());
    write_atomically(root / name, text);
  }
  const GroupLimits limits = read_group_limits(root);
  std::filesystem::remove_all(root);
  return limits;
}

TEST(ControlGroups, Version2TakesTheTightestOfTheParents) {
  const GroupLimits limits = limits_in({{"proc/self/cgroup", "0::/slurm/job_7/step_0\n"},
                                        {"sys/fs/cgroup/slurm/memory.max", "9000\n"},
                                        {"sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"},
                                        {"sys/fs/cgroup/slurm/job_7/cpu.max", "150000 100000\n"},
                                        {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"},
                                        {"sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "max 100000\n"},
                                        {"sys/fs/cgroup/slurm/job_8/memory.max", "10\n"}});
  EXPECT_EQ(limits.memory_bytes, 5000);
  EXPECT_EQ(limits.cores, 1.5);
}

TEST(ControlGroups, Version1FollowsEachControllerToItsMount) {
  const GroupLimits limits =
      limits_in({{"proc/self/cgroup", "5:cpuset:/other\n4:memory:/box/job\n3:cpu,cpuacct:/job\n0::/\n"},
                 {"proc/self/mountinfo",
                  "30 20 0:26 /box /groups/mem rw shared:9 - cgroup cgroup rw,memory\n"
                  "31 20 0:27 / /groups/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"},
                 {"groups/mem/memory.limit_in_bytes", "9223372036854771712\n"},
                 {"groups/mem/job/memory.limit_in_bytes", "4096\n"},
                 {"groups/cpu,cpuacct/cpu.cfs_quota_us", "-1\n"},
                 {"groups/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
                 {"groups/cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n"},
                 {"groups/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n"}});
  EXPECT_EQ(limits.memory_bytes, 4096);
  EXPECT_EQ(limits.cores, 3);
}

TEST(ControlGroups, WithoutLimitsThereAreNone) {
  const GroupLimits limits =
      limits_in({{"proc/self/cgroup", "0::/user\n"}, {"sys/fs/cgroup/user/memory.max", "max\n"}});
  EXPECT_EQ(limits.memory_bytes, std::nullopt);
  EXPECT_EQ(limits.cores, std::nullopt);
}

}  // namespace

}  // namespace pomshield::test
