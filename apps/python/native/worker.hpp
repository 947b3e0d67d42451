#pragma once

#include <pybind11/pybind11.h>

#include <thread>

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
    std::optional<Turn> turn(std::in_place, *this);
    auto result = work();
    turn.reset();
    pass_on_warnings();
    return result;
  }

 private:
  /// Waits until no other call is under way. Throws where that would be for ever.
  class Turn {
   public:
    explicit Turn(Worker& worker);
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { worker_.caller_.reset(); }

   private:
    Worker& worker_;
  };
  struct Caller {
    std::thread::id thread;
    uint64_t forks;  // So many lie between the import and its process.
  };
  void pass_on_warnings();

  std::optional<uint64_t> memory_limit_;
  uint64_t expression_depth_;
  bool is_quiet_;
  std::optional<Caller> caller_;  // Who has the turn. The GIL guards it.
  std::mutex log_mutex_;
  std::vector<std::string> warnings_;
  Monitor monitor_;
};

/// Text from a user's file need not be UTF-8.
py::str to_str(std::string_view text);

}  // namespace pomshield::python
