#include "apps/pomshield/console.hpp"
#include "apps/pomshield/experiment.hpp"
#include "apps/pomshield/job_runner.hpp"
#include "lib/base/parallel.hpp"
#include "lib/report/batch_summary.hpp"

namespace pomshield::app {
namespace {

/// Runs jobs side by side, and keeps the tally.
class Batch {
 public:
  Batch(const BatchFolder& folder, Monitor& monitor) : folder_(folder), monitor_(monitor) {}

  void run(std::span<const Job* const> jobs, size_t at_a_time, size_t cores) {
    // A model's jobs run in a row, and the last of them frees it.
    std::map<std::string, size_t> group_of;
    std::vector<std::vector<const Job*>> groups;
    for (const Job* job : jobs) {
      const size_t group = group_of.try_emplace(JobRunner::key_of(*job), groups.size()).first->second;
      groups.resize(group_of.size());
      groups[group].push_back(job);
    }
    std::vector<std::pair<const Job*, std::shared_ptr<JobRunner>>> queue;
    for (const auto& group : groups) {
      const auto runner = std::make_shared<JobRunner>();
      for (const Job* job : group) queue.emplace_back(job, runner);
    }
    monitor_.begin("jobs", queue.size());
    const size_t threads = std::max<size_t>(1, cores / at_a_time);
    parallel_for(queue.size(), at_a_time, [&](size_t i) {
      const std::shared_ptr<JobRunner> runner = std::move(queue[i].second);
      if (!monitor_.stopping()) run_job(*queue[i].first, *runner, threads);
    });
  }

  size_t ran = 0;
  Json failures = Json::array();
  std::optional<ErrorKind> first_failure;

 private:
  void run_job(const Job& job, JobRunner& runner, size_t threads) {
    std::optional<Error> error;
    try {
      const Json report = runner.report_for(job, threads, monitor_);
      if (report["partial"]) return;
      write_atomically(folder_.report_of(job.entry), to_text(report, 2) + "\n");
      std::error_code ignored;
      std::filesystem::remove(folder_.failure_of(job.entry), ignored);
    } catch (const std::exception&) {
      if (monitor_.stopping()) return;
      error = current_error();
    }
    record(job, error);
  }

  void record(const Job& job, const std::optional<Error>& error) {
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

  const BatchFolder& folder_;
  Monitor& monitor_;
  Stopwatch watch_;
  std::mutex mutex_;
};

Outcome commands_for(const BatchFolder& folder, std::span<const Job* const> jobs, Json tally) {
  Outcome outcome{std::move(tally)};
  outcome.document["commands"] = Json::array();
  for (const Job* job : jobs) {
    if (job->error) {
      log(Level::Error, fmt::format("{}: {}", job->entry.name(), job->error->render()));
      outcome.document["failed"] = outcome.document["failed"].get<size_t>() + 1;
      outcome.failure = job->error->kind();
      continue;
    }
    const std::string command = command_for(*job, folder.report_of(job->entry));
    outcome.document["commands"].push_back(command);
    outcome.summary += command + "\n";
  }
  return outcome;
}

}  // namespace

Outcome batch_command(const Options& options, Monitor& monitor) {
  if (!options.out_folder) fail(ErrorKind::Usage, "batch needs --out DIR");
  const std::vector<Job> jobs = read_experiment(options.arguments[0], options);
  std::vector<JobEntry> entries;
  entries.reserve(jobs.size());
  for (const Job& job : jobs) entries.push_back(job.entry);
  const BatchFolder folder(*options.out_folder);
  folder.adopt(entries);

  // A shard is a run of neighbours, which mostly share a model.
  const size_t first = jobs.size() * (options.shard.index - 1) / options.shard.count;
  const size_t count = jobs.size() * options.shard.index / options.shard.count - first;
  std::vector<const Job*> unfinished;
  for (const Job& job : std::span(jobs).subspan(first, count)) {
    if (folder.result_of_job(job.entry).returns.empty()) unfinished.push_back(&job);
  }
  const size_t skipped = count - unfinished.size();
  Json tally{{"jobs", count}, {"ran", 0}, {"skipped", skipped}, {"failed", 0}};
  if (options.print_commands) return commands_for(folder, unfinished, std::move(tally));

  Batch batch(folder, monitor);
  batch.run(unfinished, options.jobs, options.run.threads);
  write_batch_summary(folder, entries);
  tally.update({{"ran", batch.ran}, {"failed", batch.failures.size()}, {"failures", batch.failures}});
  return {std::move(tally),
          fmt::format("{} jobs: {} ran, {} skipped, {} failed. See {}\n", count, batch.ran, skipped,
                      batch.failures.size(), (folder.root() / "summary.md").string()),
          batch.first_failure};
}

}  // namespace pomshield::app
