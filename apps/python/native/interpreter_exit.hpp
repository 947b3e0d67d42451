// Python may exit while a daemon thread is inside a call. It then unwinds that thread when it next asks for
// the GIL, which C++ frames do not survive, and destroys the library's statics under the work that still
// runs.
#pragma once

#include <Python.h>

#include "lib/base/runtime/monitor.hpp"

namespace pomshield::python {

/// Lets go of the GIL for as long as it lives. A thread that may not have it back sleeps until the process
/// ends.
class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  PyThreadState* state_;
};

/// For as long as it lives, an exit stops the monitor's work and waits for it.
class AwaitedAtExit {
 public:
  explicit AwaitedAtExit(Monitor& monitor);
  AwaitedAtExit(const AwaitedAtExit&) = delete;
  AwaitedAtExit& operator=(const AwaitedAtExit&) = delete;
  ~AwaitedAtExit();

 private:
  Monitor& monitor_;
};

/// How many forks lie between the import and this process. Unlike its id, that takes no system call.
uint64_t fork_count();

/// Once, when the module is imported.
void prepare_for_exit();

}  // namespace pomshield::python
