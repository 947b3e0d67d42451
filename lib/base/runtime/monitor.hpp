#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <utility>

#include "lib/base/error.hpp"

namespace pomshield {

enum class StopCause : uint8_t { None, Interrupt, Memory };

enum class Level : uint8_t { Error, Notice, Detail };

/// The link between long-running work and whoever watches it: progress and warnings go out, and
/// requests to stop come in. Safe to share between threads.
class Monitor {
 public:
  using LogSink = std::function<void(Level, const std::string&)>;

  struct Progress {
    const char* unit;
    uint64_t done;
    uint64_t total;  // 0 when unknown.
  };

  explicit Monitor(LogSink sink = {}) : sink_(std::move(sink)) {}

  /// A monitor with progress of its own that warns and stops with `parent`.
  explicit Monitor(const Monitor* parent) : sink_(parent->sink_), stop_(parent->stop_) {}

  /// A monitor with a log of its own that shows progress and stops with `parent`.
  Monitor(Monitor* parent, LogSink sink)
      : sink_(std::move(sink)), shown_(parent->shown_), stop_(parent->stop_) {}

  void log(Level level, const std::string& message) const {
    if (sink_) sink_(level, message);
  }
  void warn(const std::string& message) const { log(Level::Notice, message); }

  /// `unit` must be a string literal.
  void begin(const char* unit, uint64_t total = 0) {
    shown_->done = 0;
    shown_->total = total;
    shown_->unit = unit;
    set_detail({});
  }
  /// More about the progress, until the next `begin`.
  void set_detail(std::string text) {
    const std::scoped_lock lock(shown_->detail_mutex);
    shown_->detail = std::move(text);
  }
  std::string detail() const {
    const std::scoped_lock lock(shown_->detail_mutex);
    return shown_->detail;
  }
  void advance(uint64_t count = 1) { shown_->done.fetch_add(count, std::memory_order_relaxed); }
  Progress progress() const { return {shown_->unit, shown_->done, shown_->total}; }

  /// May be called from a signal handler. An interrupt outranks a lack of memory.
  void request_stop(StopCause cause) {
    if (cause == StopCause::Interrupt) {
      *stop_ = cause;
    } else {
      replace_stop(StopCause::None, cause);
    }
  }
  /// Lets work start again, once what took the memory has been freed.
  void resume_after_memory_stop() { replace_stop(StopCause::Memory, StopCause::None); }
  /// For a caller that lives on after Ctrl-C, once the work has wound down.
  void resume() { *stop_ = StopCause::None; }
  StopCause stop_cause() const { return stop_->load(std::memory_order_relaxed); }
  bool stopping() const { return stop_cause() != StopCause::None; }

  /// Throws if a stop was requested. For work that has no partial result worth keeping.
  void poll() const {
    if (stop_cause() == StopCause::Interrupt) fail(ErrorKind::Interrupted, "interrupted");
    if (stopping()) throw Error(ErrorKind::Limit, MemoryLimitReached().what());
  }

 private:
  struct Shown {
    std::mutex detail_mutex;
    std::string detail;
    std::atomic<const char*> unit{nullptr};
    std::atomic<uint64_t> done{0};
    std::atomic<uint64_t> total{0};
  };

  void replace_stop(StopCause from, StopCause to) { stop_->compare_exchange_strong(from, to); }

  LogSink sink_;
  Shown own_shown_;
  Shown* shown_ = &own_shown_;
  std::atomic<StopCause> own_stop_{StopCause::None};
  std::atomic<StopCause>* stop_ = &own_stop_;
};

}  // namespace pomshield
