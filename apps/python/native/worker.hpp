#pragma once

#include <pybind11/pybind11.h>

#include "lib/api/call.hpp"

namespace pomshield::python {

namespace py = pybind11;

/// Does the work of one Python object, one call at a time. What it logs becomes Python's warnings.
class Worker {
 public:
  explicit Worker(const Options& options);

  Monitor& monitor() { return monitor_; }

  /// On a thread of its own, without the GIL. Ctrl-C stops it, and a terminal shows its progress.
  void run_long(const std::function<void()>& work);

  /// For work that is bounded by a small budget.
  template <class Work>
  auto run_short(const Work& work) {
    std::unique_lock turn = take_turn();
    auto result = work();
    turn.unlock();
    pass_on_warnings();
    return result;
  }

 private:
  std::unique_lock<std::mutex> take_turn();
  void pass_on_warnings();

  std::optional<uint64_t> memory_limit_;
  uint64_t stack_bytes_;
  bool is_quiet_;
  std::mutex turn_;
  std::mutex log_mutex_;
  std::vector<std::string> warnings_;
  Monitor monitor_;
};

/// Text from a user's file need not be UTF-8.
py::str to_str(std::string_view text);

}  // namespace pomshield::python
