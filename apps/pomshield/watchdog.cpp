#include "apps/pomshield/watchdog.hpp"

#include <unistd.h>

#include <condition_variable>
#include <csignal>

#include "apps/pomshield/console.hpp"
#include "lib/api/exit_code.hpp"
#include "lib/api/progress.hpp"
#include "lib/base/runtime/machine.hpp"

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

void watch(const std::stop_token& stop, Monitor& monitor, Supervisor supervisor) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any sleeper;
  while (!sleeper.wait_for(lock, stop, Supervisor::kPeriod, [&] { return stop.stop_requested(); })) {
    try {
      if (const std::optional<std::string> line = supervisor.tick()) show_progress(*line);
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
  thread_ = std::jthread(watch, std::ref(monitor), Supervisor(monitor, memory_limit));
  pthread_sigmask(SIG_UNBLOCK, &interrupts, nullptr);
}

Watchdog::~Watchdog() {
  watched_monitor = nullptr;
  end_progress();
}

}  // namespace pomshield::app
