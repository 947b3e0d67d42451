#pragma once

#include <optional>
#include <thread>

#include "apps/pomshield/memory_ceiling.hpp"
#include "lib/base/runtime/monitor.hpp"

namespace pomshield::app {

/// While it lives, turns Ctrl-C, SIGTERM and a passed memory limit into stop requests, and keeps the
/// progress line fresh.
class Watchdog {
 public:
  /// Without a limit, it is 90% of what the machine or container has.
  Watchdog(Monitor& monitor, std::optional<uint64_t> memory_limit);
  ~Watchdog();
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  /// For writing the result, which takes little memory and must not fail for it.
  void lift_ceiling() { ceiling_.reset(); }

 private:
  std::optional<MemoryCeiling> ceiling_;
  std::jthread thread_;
};

}  // namespace pomshield::app
