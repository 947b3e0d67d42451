#include "lib/base/runtime/machine.hpp"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include <malloc.h>
#include <sys/mman.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <iterator>
#include <sstream>

namespace pomshield {

namespace {

/// A hierarchy of groups, whose group `top` is the folder `point`.
struct GroupMount {
  Path top;
  Path point;
};

bool lists(const std::string& items, const std::string& item) {
  return ("," + items + ",").find("," + item + ",") != std::string::npos;
}

/// `controller` is empty for version 2. The usual place is tried too, for where mounts cannot be listed.
std::vector<GroupMount> mounts_of(const Path& root, const std::string& controller) {
  std::vector<GroupMount> mounts{{"/", Path("/sys/fs/cgroup") / controller}};
  std::ifstream table(root / "proc/self/mountinfo");
  for (std::string line; std::getline(table, line);) {
    std::istringstream words(line);
    const std::vector<std::string> fields(std::istream_iterator<std::string>(words), {});
    const auto dash = std::ranges::find(fields, "-");
    if (dash - fields.begin() < 5 || fields.end() - dash < 4) continue;
    if (controller.empty() ? dash[1] == "cgroup2" : dash[1] == "cgroup" && lists(dash[3], controller))
      mounts.push_back({fields[3], fields[4]});
  }
  return mounts;
}

template <class Number>
void tighten(std::optional<Number>& limit, Number value) {
  limit = std::min(limit.value_or(value), value);
}

/// "max" and -1 mean no limit.
void read_group(const Path& folder, GroupLimits& limits) {
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    if (int64_t bytes = 0; std::ifstream(folder / name) >> bytes && bytes > 0)
      tighten(limits.memory_bytes, static_cast<uint64_t>(bytes));
  }
  double quota = 0;
  double period = 0;
  const bool has_quota = std::ifstream(folder / "cpu.max") >> quota >> period ||
                         (std::ifstream(folder / "cpu.cfs_quota_us") >> quota &&
                          std::ifstream(folder / "cpu.cfs_period_us") >> period);
  if (has_quota && quota > 0 && period > 0) tighten(limits.cores, quota / period);
}

void read_hierarchy(const Path& root, const std::string& controller, const Path& group, GroupLimits& limits) {
  for (const GroupMount& mount : mounts_of(root, controller)) {
    Path folder = root / mount.point.relative_path();
    read_group(folder, limits);
    for (const Path& part : group.lexically_relative(mount.top)) {
      if (part == "..") break;  // The group lies outside what is mounted.
      read_group(folder /= part, limits);
    }
  }
}

}  // namespace

GroupLimits read_group_limits(const Path& root) {
  GroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    for (const char* controller : {"", "memory", "cpu"}) {
      if (lists(controllers, controller)) read_hierarchy(root, controller, group, limits);
    }
  }
  read_group(root / "sys/fs/cgroup", limits);  // A container's own, whatever /proc says.
  return limits;
}

size_t usable_cores() {
  static const double kQuota = std::ceil(read_group_limits().cores.value_or(HUGE_VAL));
  cpu_set_t cores;
  const double allowed = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return static_cast<size_t>(std::min(allowed, kQuota));
}

uint64_t usable_memory() {
  const uint64_t bytes = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  return std::min(bytes, read_group_limits().memory_bytes.value_or(bytes));
}

uint64_t resident_bytes() {
  // Opened each time: a descriptor that a forked child inherits would go on describing its parent.
  const int figures = ::open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  if (figures < 0) return 0;
  std::array<char, 128> text{};
  const ssize_t count = ::read(figures, text.data(), text.size() - 1);
  ::close(figures);
  if (count <= 0) return 0;
  char* second = nullptr;
  std::strtoull(text.data(), &second, 10);
  return std::strtoull(second, nullptr, 10) * sysconf(_SC_PAGESIZE);
}

void prefer_huge_pages(void* block, size_t bytes) {
  // From this size on malloc gives a block a mapping of its own, and a last huge page wastes little.
  constexpr size_t kLeastBytes = 32 << 20;
  if (bytes < kLeastBytes) return;
  // All of the mapping, since one that is split in two cannot be remapped to grow.
  const size_t lead = reinterpret_cast<uintptr_t>(block) % sysconf(_SC_PAGESIZE);
  ::madvise(static_cast<char*>(block) - lead, lead + malloc_usable_size(block), MADV_HUGEPAGE);
}

}  // namespace pomshield
