#include "apps/python/native/worker.hpp"

#include <pthread.h>
#include <unistd.h>

#include <future>

namespace pomshield::python {

namespace {

/// Unlike std::thread it takes the size of its stack, and leaves the process's default alone.
class DeepThread {
 public:
  DeepThread(std::packaged_task<void()>& task, uint64_t stack_bytes) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    const auto start = [](void* given) -> void* {
      (*static_cast<std::packaged_task<void()>*>(given))();
      return nullptr;
    };
    const int error = pthread_create(&thread_, &attributes, start, &task);
    pthread_attr_destroy(&attributes);
    if (error != 0) fail(ErrorKind::System, "cannot start a thread");
  }
  DeepThread(const DeepThread&) = delete;
  DeepThread& operator=(const DeepThread&) = delete;
  ~DeepThread() { pthread_join(thread_, nullptr); }

 private:
  pthread_t thread_{};
};

bool is_done_soon(const std::future<void>& result) {
  const py::gil_scoped_release released;
  return result.wait_for(Supervisor::kPeriod) == std::future_status::ready;
}

}  // namespace

py::str to_str(std::string_view text) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

Worker::Worker(const Options& options)
    : memory_limit_(options.memory_limit),
      stack_bytes_(stack_bytes_for(options.limits.expression_depth)),
      is_quiet_(options.verbosity < 0),
      monitor_([this](Level level, const std::string& message) {
        const std::scoped_lock lock(log_mutex_);
        if (level == Level::Notice && !is_quiet_) warnings_.push_back(message);
      }) {}

std::unique_lock<std::mutex> Worker::take_turn() {
  std::unique_lock turn(turn_, std::try_to_lock);
  // Whoever has the turn needs the GIL to finish.
  while (!turn.owns_lock()) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    const py::gil_scoped_release released;
    std::this_thread::sleep_for(std::chrono::microseconds(100));
    turn.try_lock();
  }
  return turn;
}

void Worker::pass_on_warnings() {
  std::unique_lock lock(log_mutex_);
  const std::vector<std::string> messages = std::exchange(warnings_, {});
  lock.unlock();
  for (const std::string& message : messages)
    py::module_::import("pomshield._errors").attr("warn")(to_str(message));
}

void Worker::run_long(const std::function<void()>& work) {
  std::unique_lock turn = take_turn();
  std::packaged_task<void()> task(work);
  std::future<void> result = task.get_future();
  std::exception_ptr signal;
  {
    const DeepThread thread(task, stack_bytes_);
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
  turn.unlock();
  if (signal) std::rethrow_exception(signal);
  pass_on_warnings();
  try {
    result.get();
  } catch (const std::exception&) {
    throw current_error();
  }
}

}  // namespace pomshield::python
