#include "apps/pomshield/batch/batch_runner.hpp"

#include <malloc.h>

#include "apps/pomshield/console.hpp"
#include "lib/base/runtime/parallel.hpp"

namespace pomshield::app {

void BatchRunner::run(std::span<const Job* const> jobs, size_t at_a_time, size_t cores) {
  // A model's jobs run in a row, and the last of them frees it.
  std::map<std::string, size_t> group_of;
  std::vector<Jobs> groups;
  for (const Job* job : jobs) {
    const size_t group = group_of.try_emplace(JobRunner::key_of(*job), groups.size()).first->second;
    groups.resize(group_of.size());
    groups[group].push_back(job);
  }
  std::deque<const Job*> waiting;
  for (const Jobs& group : groups) waiting.insert(waiting.end(), group.begin(), group.end());
  monitor_.begin("jobs", waiting.size());
  const size_t threads = std::max<size_t>(1, cores / at_a_time);
  while (!waiting.empty() && !monitor_.stopping()) {
    Jobs suspects = run_together(waiting, at_a_time, threads);
    free_memory();
    // The other jobs of that model would most likely meet the limit too.
    while (!suspects.empty() && !waiting.empty() &&
           JobRunner::key_of(*waiting.front()) == JobRunner::key_of(*suspects.back())) {
      suspects.push_back(waiting.front());
      waiting.pop_front();
    }
    run_alone(suspects, threads);
  }
}

BatchRunner::Jobs BatchRunner::run_together(std::deque<const Job*>& waiting, size_t at_a_time,
                                            size_t threads) {
  Jobs cut_short;
  std::string latest_key;
  std::shared_ptr<JobRunner> latest;
  const auto take = [&](bool is_first) -> std::pair<const Job*, std::shared_ptr<JobRunner>> {
    const std::scoped_lock lock(mutex_);
    // Taking one job whatever the memory says makes sure that the batch moves on.
    if (waiting.empty() || (monitor_.stopping() && !is_first)) return {};
    const Job* job = waiting.front();
    waiting.pop_front();
    if (const std::string key = JobRunner::key_of(*job); std::exchange(latest_key, key) != key)
      latest = std::make_shared<JobRunner>();
    return {job, latest};
  };
  parallel_for(at_a_time, at_a_time, [&](size_t worker) {
    for (bool is_first = worker == 0;; is_first = false) {
      const auto [job, runner] = take(is_first);
      if (job == nullptr) return;
      if (run_job(*job, *runner, threads)) continue;
      const std::scoped_lock lock(mutex_);
      cut_short.push_back(job);
    }
  });
  return cut_short;
}

void BatchRunner::run_alone(const Jobs& jobs, size_t threads) {
  std::string key;
  std::optional<JobRunner> runner;
  for (size_t i = 0; i < jobs.size() && monitor_.stop_cause() != StopCause::Interrupt;) {
    const Job& job = *jobs[i];
    const bool is_fresh = std::exchange(key, JobRunner::key_of(job)) != JobRunner::key_of(job) || !runner;
    if (is_fresh) {
      runner.emplace();
      free_memory();
    }
    if (run_job(job, *runner, threads)) {
      ++i;
      continue;
    }
    if (monitor_.stop_cause() == StopCause::Interrupt) return;
    // A runner without a model remembers why, so the model's other jobs fail at once.
    if (runner->has_model()) runner.reset();
    free_memory();
    if (!is_fresh) continue;  // What earlier jobs left in the runner may be to blame.
    record(job, Error(ErrorKind::Limit, MemoryLimitReached().what()));
    ++i;
  }
  runner.reset();
  free_memory();
}

void BatchRunner::free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  monitor_.resume_after_memory_stop();
}

bool BatchRunner::run_job(const Job& job, JobRunner& runner, size_t threads) {
  std::optional<Error> error;
  try {
    const Document report =
        runner.report_for(job, folder_.report_of(job.entry), {threads, memory_limit_}, monitor_);
    if (report.json["partial"]) return false;
    report.write_atomically(folder_.report_of(job.entry));
    std::error_code ignored;
    std::filesystem::remove(folder_.failure_of(job.entry), ignored);
  } catch (const std::exception&) {
    if (monitor_.stopping()) return false;
    error = current_error();
  }
  record(job, error);
  return true;
}

void BatchRunner::record(const Job& job, const std::optional<Error>& error) {
  const std::scoped_lock lock(mutex_);
  monitor_.advance();
  const Monitor::Progress progress = monitor_.progress();
  const double left = watch_.seconds() * static_cast<double>(progress.total - progress.done) /
                      static_cast<double>(progress.done);
  log(error ? Level::Error : Level::Notice,
      fmt::format("[{}/{}, about {} left] {}: {}", progress.done, progress.total, format_duration(left),
                  job.entry.name(), error ? error->render() : "done"));
  if (!error) {
    ++ran;
    return;
  }
  Json failure = error_document(*error);
  failure["job"] = job.entry.name();
  make_folder(folder_.failure_of(job.entry).parent_path());
  write_atomically(folder_.failure_of(job.entry), to_text(failure, 2) + "\n");
  failures.push_back(std::move(failure));
  if (!first_failure) first_failure = error->kind();
}

}  // namespace pomshield::app
