#include "apps/python/native/worker.hpp"

#include <unistd.h>

#include <future>

#include "apps/python/native/interpreter_exit.hpp"
#include "lib/base/runtime/deep_thread.hpp"

namespace pomshield::python {

namespace {

bool is_done_soon(const std::future<void>& result) {
  const WithoutGil released;
  return result.wait_for(Supervisor::kPeriod) == std::future_status::ready;
}

}  // namespace

py::str to_str(std::string_view text) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

Worker::Worker(const Options& options)
    : memory_limit_(options.memory_limit),
      expression_depth_(options.limits.expression_depth),
      is_quiet_(options.verbosity < 0),
      monitor_([this](Level level, const std::string& message) {
        const std::scoped_lock lock(log_mutex_);
        if (level == Level::Notice && !is_quiet_) warnings_.push_back(message);
      }) {}

Worker::Turn::Turn(Worker& worker) : worker_(worker) {
  for (const std::optional<Caller>& caller = worker.caller_; caller;) {
    if (caller->forks != fork_count())
      fail(ErrorKind::Request,
           "this object was in the middle of a call when the process was forked; make a new one here");
    if (caller->thread == std::this_thread::get_id())
      fail(ErrorKind::Request,
           "this object is in the middle of a call, which a signal handler has interrupted; set a flag "
           "there, and act on it once the call has returned");
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    // Whoever has the turn needs the GIL to finish.
    const WithoutGil released;
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  worker.caller_ = {std::this_thread::get_id(), fork_count()};
}

void Worker::pass_on_warnings() {
  std::unique_lock lock(log_mutex_);
  const std::vector<std::string> messages = std::exchange(warnings_, {});
  lock.unlock();
  for (const std::string& message : messages)
    py::module_::import("pomshield._errors").attr("warn")(to_str(message));
}

void Worker::run_long(const std::function<void()>& work) {
  std::optional<Turn> turn(std::in_place, *this);
  auto awaited = std::make_unique<AwaitedAtExit>(monitor_);
  std::packaged_task<void()> task([&] {
    const std::unique_ptr<AwaitedAtExit> until_done = std::move(awaited);
    work();
  });
  std::future<void> result = task.get_future();
  std::exception_ptr signal;
  {
    const DeepThread thread(task, expression_depth_);
    std::optional<Supervisor> supervisor;  // Made late, since most calls are over by then.
    bool has_shown = false;
    while (!is_done_soon(result)) {
      if (!signal && PyErr_CheckSignals() != 0) {
        signal = std::make_exception_ptr(py::error_already_set());
        monitor_.request_stop(StopCause::Interrupt);
      }
      if (!supervisor) supervisor.emplace(monitor_, memory_limit_);
      const std::optional<std::string> line = supervisor->tick();
      if (line && !is_quiet_ && isatty(STDERR_FILENO) != 0)
        has_shown = write_all(STDERR_FILENO, "\r" + *line + "\033[K");
    }
    if (has_shown) write_all(STDERR_FILENO, "\r\033[K");
  }
  monitor_.resume();
  turn.reset();
  if (signal) std::rethrow_exception(signal);
  pass_on_warnings();
  try {
    result.get();
  } catch (const std::exception&) {
    throw current_error();
  }
}

}  // namespace pomshield::python
