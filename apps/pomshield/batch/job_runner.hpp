#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "apps/pomshield/batch/job.hpp"
#include "lib/api/stages.hpp"
#include "lib/report/document.hpp"

namespace pomshield::app {

/// A value that the first job to need it makes and the others share. So is a failure to make it.
template <class T>
class Shared {
 public:
  template <class Make>
  const T& get(const Make& make) {
    const std::scoped_lock lock(mutex_);
    try {
      if (!value_ && !error_) value_ = make();
    } catch (const std::exception&) {
      error_ = current_error();
    }
    if (error_) throw Error(*error_);
    return *value_;
  }

  bool has_value() const { return value_ != nullptr; }

 private:
  std::mutex mutex_;
  std::unique_ptr<T> value_;
  std::optional<Error> error_;
};

/// What a job may use of the machine.
struct JobShare {
  size_t threads;
  std::optional<uint64_t> memory_limit;
};

/// Runs the jobs of one model. It is built once, and each of its regions is solved once. Safe to share
/// between threads.
class JobRunner {
 public:
  /// Jobs with the same key can share a runner.
  static std::string key_of(const Job& job);

  /// `output` is where the report will be written.
  Document report_for(const Job& job, const Path& output, JobShare share, const Monitor& batch_monitor);

  /// Only while no job is running.
  bool has_model() const { return model_.has_value(); }

 private:
  template <class T>
  Shared<T>& slot(std::map<std::string, Shared<T>>& slots, const std::string& key) {
    const std::scoped_lock lock(mutex_);
    return slots[key];
  }

  std::mutex mutex_;
  Shared<std::shared_ptr<const Model>> model_;
  std::map<std::string, Shared<Instance>> instances_;
  std::map<std::string, Shared<Solution>> solutions_;
};

}  // namespace pomshield::app
