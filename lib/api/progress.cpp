#include "lib/api/progress.hpp"

#include <cmath>

#include "lib/base/runtime/machine.hpp"

namespace pomshield {

namespace {

std::string progress_line(const Monitor::Progress& progress, double seconds_in_phase, double seconds) {
  std::string line = fmt::format("[{:.0f} s] ", seconds);
  if (progress.total > 0) {
    line += fmt::format("{} of {} ", progress.done, progress.total);
  } else if (progress.done > 0) {
    line += fmt::format("{} ", progress.done);
  }
  line += progress.unit;
  if (progress.done == 0 || progress.done >= progress.total) return line;
  const double left = seconds_in_phase * static_cast<double>(progress.total - progress.done) /
                      static_cast<double>(progress.done);
  return line + fmt::format(", about {} left", format_duration(std::ceil(left)));
}

}  // namespace

Supervisor::Supervisor(Monitor& monitor, std::optional<uint64_t> memory_limit)
    : monitor_(monitor), memory_limit_(memory_limit ? *memory_limit : usable_memory() / 10 * 9) {}

std::optional<std::string> Supervisor::tick() {
  constexpr uint64_t kPeriodsPerLine = 20;  // Five lines a second can still be read.
  if (!monitor_.stopping() && resident_bytes() > memory_limit_) monitor_.request_stop(StopCause::Memory);
  const Monitor::Progress progress = monitor_.progress();
  if (std::exchange(phase_, progress.unit) != progress.unit) in_phase_ = {};
  if (phase_ == nullptr || ticks_++ % kPeriodsPerLine != 0 || since_start_.seconds() < 1) return std::nullopt;
  const std::string detail = monitor_.detail();
  return progress_line(progress, in_phase_.seconds(), since_start_.seconds()) +
         (detail.empty() ? "" : ": " + detail);
}

}  // namespace pomshield
