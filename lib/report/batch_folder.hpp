#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "lib/report/results.hpp"

namespace pomshield {

/// A job as `jobs.json` in a batch folder lists it.
struct JobEntry {
  std::string id;  // The stem of its files. It changes with the job's model and options.
  std::string subject;
  std::string method;
  /// The model and the options that it was given, for the summary's columns. Not stored.
  std::map<std::string, std::string> options;

  std::string name() const { return method.empty() ? subject : subject + " | " + method; }
};

/// The layout of a batch's output.
class BatchFolder {
 public:
  explicit BatchFolder(Path root) : root_(std::move(root)) {}

  const Path& root() const { return root_; }
  Path report_of(const JobEntry& job) const { return root_ / "reports" / (job.id + ".json"); }
  Path failure_of(const JobEntry& job) const { return root_ / "failures" / (job.id + ".json"); }

  Path job_list() const { return root_ / "jobs.json"; }
  Path summary_csv() const { return root_ / "summary.csv"; }
  Path summary_markdown() const { return root_ / "summary.md"; }

  /// What a batch of these jobs writes or moves.
  std::vector<Path> files_for(std::span<const JobEntry> jobs) const;
  /// The same for the jobs that the folder has now, if it has any.
  std::vector<Path> stored_files() const { return files_for(jobs_if_any()); }
  /// Throws if one of the folder's fixed names belongs to a file that no batch wrote.
  void refuse_foreign_files() const;

  /// Makes these the folder's jobs. Reports of its earlier ones move to `superseded/`, and back if they
  /// return. Any other file stays where it is.
  void adopt(std::span<const JobEntry> jobs) const;
  std::vector<JobEntry> jobs() const;

  /// Without episodes if the job has no whole report.
  Result result_of_job(const JobEntry& job, const Monitor& monitor) const;

 private:
  std::vector<JobEntry> jobs_if_any() const;
  Path superseded(const JobEntry& job) const { return root_ / "superseded" / (job.id + ".json"); }

  Path root_;
};

/// One result for a report, and one for each job for a batch folder.
std::vector<Result> read_results(const Path& path, const Monitor& monitor);

}  // namespace pomshield
