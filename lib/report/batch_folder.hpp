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

  /// Makes these the folder's jobs. Reports of other jobs move to `superseded/`, and back if they return.
  void adopt(std::span<const JobEntry> jobs) const;
  std::vector<JobEntry> jobs() const;

  /// Without episodes if the job has no whole report.
  Result result_of_job(const JobEntry& job) const;

 private:
  Path root_;
};

/// One result for a report, and one for each job for a batch folder.
std::vector<Result> read_results(const Path& path);

}  // namespace pomshield
