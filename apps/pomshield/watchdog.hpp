#pragma once

#include <optional>
#include <thread>

#include "lib/base/monitor.hpp"

namespace pomshield::app {

/// While it lives, turns Ctrl-C and a passed memory limit into stop requests, and keeps the progress line
/// fresh.
class Watchdog {
 public:
  /// Without a limit, it is 90% of what the machine or container has.
  Watchdog(Monitor& monitor, std::optional<uint64_t> memory_limit);
  ~Watchdog();
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

 private:
  std::jthread thread_;
};

}  // namespace pomshield::app
