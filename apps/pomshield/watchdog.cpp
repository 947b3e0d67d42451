#include "apps/pomshield/watchdog.hpp"

#include <unistd.h>

#include <cmath>
#include <condition_variable>
#include <csignal>

#include "apps/pomshield/console.hpp"
#include "apps/pomshield/exit_code.hpp"
#include "lib/base/budget.hpp"
#include "lib/base/machine.hpp"

namespace pomshield::app {
namespace {

std::atomic<Monitor*> watched_monitor{nullptr};

void on_interrupt(int /*signal*/) {
  static std::atomic<time_t> first_press{0};
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  // Pressing again means "now". Tools such as timeout(1) send two at once, which count as one.
  if (first_press != 0 && now.tv_sec > first_press + 1) _exit(static_cast<int>(ExitCode::Interrupted));
  if (first_press == 0) first_press = now.tv_sec;
  if (Monitor* monitor = watched_monitor) monitor->request_stop(StopCause::Interrupt);
}

/// Leaves room to wind down and write what is finished. Without a limit of the user's, that room ends short
/// of where the kernel would kill the process.
uint64_t ceiling_for(std::optional<uint64_t> limit) {
  constexpr uint64_t kForTheProgram = 16 << 20;
  return limit ? *limit + *limit / 4 + kForTheProgram : usable_memory() / 100 * 98;
}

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

void watch(const std::stop_token& stop, Monitor& monitor, uint64_t memory_limit) {
  constexpr std::chrono::milliseconds kPeriod{10};
  constexpr uint64_t kPeriodsPerLine = 20;
  const Stopwatch since_start;
  Stopwatch in_phase;
  const char* phase = nullptr;
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any sleeper;
  for (uint64_t tick = 0; !sleeper.wait_for(lock, stop, kPeriod, [&] { return stop.stop_requested(); });
       ++tick) {
    try {
      if (!monitor.stopping() && resident_bytes() > memory_limit) monitor.request_stop(StopCause::Memory);
      const Monitor::Progress progress = monitor.progress();
      if (std::exchange(phase, progress.unit) != progress.unit) in_phase = {};
      if (phase != nullptr && tick % kPeriodsPerLine == 0 && since_start.seconds() >= 1) {
        const std::string detail = monitor.detail();
        show_progress(progress_line(progress, in_phase.seconds(), since_start.seconds()) +
                      (detail.empty() ? "" : ": " + detail));
      }
    } catch (const std::bad_alloc&) {
      monitor.request_stop(StopCause::Memory);
    }
  }
}

}  // namespace

Watchdog::Watchdog(Monitor& monitor, std::optional<uint64_t> memory_limit)
    : ceiling_(std::in_place, monitor, ceiling_for(memory_limit)) {
  watched_monitor = &monitor;
  // Without SA_RESTART, and blocked in the watching thread, so that Ctrl-C ends a read that is waiting.
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  sigset_t interrupts;
  sigemptyset(&interrupts);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(signal, nullptr, &before);
    if (signal == SIGHUP && before.sa_handler == SIG_IGN) continue;  // Under nohup.
    sigaction(signal, &action, nullptr);
    sigaddset(&interrupts, signal);
  }
  pthread_sigmask(SIG_BLOCK, &interrupts, nullptr);
  thread_ = std::jthread(watch, std::ref(monitor), memory_limit ? *memory_limit : usable_memory() / 10 * 9);
  pthread_sigmask(SIG_UNBLOCK, &interrupts, nullptr);
}

Watchdog::~Watchdog() {
  watched_monitor = nullptr;
  end_progress();
}

}  // namespace pomshield::app
