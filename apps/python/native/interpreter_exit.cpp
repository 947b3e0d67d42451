#include "apps/python/native/interpreter_exit.hpp"

#include <pthread.h>
#include <unistd.h>

#include <condition_variable>
#include <set>

namespace pomshield::python {
namespace {

struct RunningWork {
  std::mutex mutex;
  std::condition_variable has_changed;
  std::set<Monitor*> monitors;
};

/// Never destroyed. A forked child has none of the threads, and gets one of its own.
RunningWork* running_work = nullptr;

uint64_t forks = 0;

void stop_all_work() {
  std::unique_lock lock(running_work->mutex);
  for (Monitor* monitor : running_work->monitors) monitor->request_stop(StopCause::Interrupt);
  running_work->has_changed.wait(lock, [] { return running_work->monitors.empty(); });
}

}  // namespace

WithoutGil::~WithoutGil() {
  try {
    PyEval_RestoreThread(state_);
  } catch (...) {
    for (;;) ::pause();
  }
}

AwaitedAtExit::AwaitedAtExit(Monitor& monitor) : monitor_(monitor) {
  const std::scoped_lock lock(running_work->mutex);
  running_work->monitors.insert(&monitor_);
}

AwaitedAtExit::~AwaitedAtExit() {
  const std::scoped_lock lock(running_work->mutex);
  running_work->monitors.erase(&monitor_);
  running_work->has_changed.notify_all();
}

uint64_t fork_count() { return forks; }

void prepare_for_exit() {
  running_work = new RunningWork();
  pthread_atfork(nullptr, nullptr, [] {
    running_work = new RunningWork();
    ++forks;
  });
  Py_AtExit(stop_all_work);
}

}  // namespace pomshield::python
