// The memory limit has two parts. Past the limit itself, work is asked to stop and keeps what it has. Code
// that does not look up in time, ours or a library's, meets the ceiling: its allocation fails.
#pragma once

#include <cstdint>

#include "lib/base/runtime/monitor.hpp"

namespace pomshield::app {

/// While it lives, `new` throws MemoryLimitReached rather than take the resident memory past `bytes`.
class MemoryCeiling {
 public:
  MemoryCeiling(Monitor& monitor, uint64_t bytes);
  ~MemoryCeiling();
  MemoryCeiling(const MemoryCeiling&) = delete;
  MemoryCeiling& operator=(const MemoryCeiling&) = delete;
};

}  // namespace pomshield::app
