#pragma once

#include <deque>

#include "apps/pomshield/batch/job_runner.hpp"

namespace pomshield::app {

/// Runs jobs side by side, and keeps the tally.
///
/// The memory limit is the process's, so it stops every job that is running. Each of those then runs alone,
/// and only one that meets the limit by itself fails.
class BatchRunner {
 public:
  BatchRunner(const BatchFolder& folder, std::optional<uint64_t> memory_limit, Monitor& monitor)
      : folder_(folder), memory_limit_(memory_limit), monitor_(monitor) {}

  void run(std::span<const Job* const> jobs, size_t at_a_time, size_t cores);

  size_t ran = 0;
  Json failures = Json::array();
  std::optional<ErrorKind> first_failure;

 private:
  using Jobs = std::vector<const Job*>;

  /// Takes from the front of `waiting` until it is empty or a stop is requested. Returns the jobs cut short.
  Jobs run_together(std::deque<const Job*>& waiting, size_t at_a_time, size_t threads);
  void run_alone(const Jobs& jobs, size_t threads);
  /// False if a stop request cut the job short.
  bool run_job(const Job& job, JobRunner& runner, size_t threads);
  void free_memory();
  void record(const Job& job, const std::optional<Error>& error);

  const BatchFolder& folder_;
  std::optional<uint64_t> memory_limit_;
  Monitor& monitor_;
  Stopwatch watch_;
  std::mutex mutex_;
};

}  // namespace pomshield::app
