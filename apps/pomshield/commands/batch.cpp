#include "apps/pomshield/batch/batch_runner.hpp"
#include "apps/pomshield/batch/experiment.hpp"
#include "apps/pomshield/commands/commands.hpp"
#include "apps/pomshield/console.hpp"
#include "lib/api/file_ledger.hpp"
#include "lib/report/batch_summary.hpp"

namespace pomshield::app {
namespace {

void check_files(const Options& options, std::span<const Job> jobs, const BatchFolder& folder,
                 std::span<const JobEntry> entries) {
  FileLedger files(*find_command("batch"), options);
  for (const Job& job : jobs) {
    for (const Path& input : job.inputs) files.reads(input);
  }
  std::vector<Path> written = folder.files_for(entries);
  std::ranges::move(folder.stored_files(), std::back_inserter(written));
  sort_without_repeats(written);
  for (const Path& path : written) files.writes(path);
  files.check();
  folder.refuse_foreign_files();
}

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
  check_files(options, jobs, folder, entries);
  folder.adopt(entries);

  // A shard is a run of neighbours, which mostly share a model.
  const size_t first = jobs.size() * (options.shard.index - 1) / options.shard.count;
  const size_t count = jobs.size() * options.shard.index / options.shard.count - first;
  std::vector<const Job*> unfinished;
  for (const Job& job : std::span(jobs).subspan(first, count)) {
    if (folder.result_of_job(job.entry, monitor).returns.empty()) unfinished.push_back(&job);
  }
  const size_t skipped = count - unfinished.size();
  Json tally{{"jobs", count}, {"ran", 0}, {"skipped", skipped}, {"failed", 0}};
  if (options.print_commands) return commands_for(folder, unfinished, std::move(tally));

  Monitor of_jobs(&monitor, without_repeats(monitor));
  BatchRunner batch(folder, options.memory_limit, of_jobs);
  batch.run(unfinished, options.jobs, options.run.threads);
  if (const size_t past_their_risk = write_batch_summary(folder, entries); past_their_risk > 0) {
    log(Level::Error,
        fmt::format("error: {} job(s) failed more often than their guarantee allows, beyond chance",
                    past_their_risk));
    if (!batch.first_failure) batch.first_failure = ErrorKind::Check;
  }
  tally.update({{"ran", batch.ran}, {"failed", batch.failures.size()}, {"failures", batch.failures}});
  return {std::move(tally),
          fmt::format("{} jobs: {} ran, {} skipped, {} failed. See {}\n", count, batch.ran, skipped,
                      batch.failures.size(), folder.summary_markdown().string()),
          batch.first_failure};
}

}  // namespace pomshield::app
