#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/base/text/phrases.hpp"

namespace pomshield {

/// Looks after running work from another thread, which calls `tick` every `kPeriod`.
class Supervisor {
 public:
  static constexpr std::chrono::milliseconds kPeriod{10};

  /// Without a limit, it is 90% of what the machine or container has.
  Supervisor(Monitor& monitor, std::optional<uint64_t> memory_limit);

  /// Stops work that is past the memory limit. Returns a line of progress when one is due.
  std::optional<std::string> tick();

 private:
  Monitor& monitor_;
  uint64_t memory_limit_;
  Stopwatch since_start_;
  Stopwatch in_phase_;
  const char* phase_ = nullptr;
  uint64_t ticks_ = 0;
};

}  // namespace pomshield
