// Reports and batch folders as they are read back.
#pragma once

#include <string>
#include <vector>

#include "lib/report/json.hpp"

namespace pomshield {

/// What the episodes of one report came to.
struct Result {
  std::string job;      // Names the same job in another batch of the same cases and grid.
  std::string subject;  // The case, within a batch.
  std::string method;   // The point of the grid.
  std::string fingerprint;
  bool partial = false;
  std::vector<double> returns;  // Empty for a job without a report.
  std::vector<double> goals;    // 1 or 0 for each episode.
  std::vector<double> unsafe_visits;
  std::vector<double> steps;
  double seconds_per_step = 0;
  double seconds_step_p50 = 0;
  double seconds_step_p90 = 0;
};

/// Throws unless the file is a report of a schema that this version reads.
InputJson read_report(const Path& path);
Result result_of(const InputJson& report);

/// A job as `jobs.json` in a batch folder lists it.
struct JobEntry {
  std::string id;  // The stem of its files. It changes with the job's model and options.
  std::string subject;
  std::string method;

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
