// What this process may use of the machine.
#pragma once

#include <cstdint>
#include <optional>

#include "lib/base/io/files.hpp"

namespace pomshield {

struct GroupLimits {
  std::optional<uint64_t> memory_bytes;
  std::optional<double> cores;
};

/// The tightest limits of the process's control groups and their parents, in version 1 or 2. `root` holds
/// `proc` and the mounts.
GroupLimits read_group_limits(const Path& root = "/");

/// Within the affinity mask and the CPU quota.
size_t usable_cores();

/// The memory of the machine, or of the control group if that has less.
uint64_t usable_memory();

/// Allocates nothing.
uint64_t resident_bytes();

/// A hint for a block from malloc. Filling a large one then takes a 500th of the page faults.
void prefer_huge_pages(void* block, size_t bytes);

}  // namespace pomshield
