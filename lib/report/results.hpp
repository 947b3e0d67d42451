// Reports as they are read back.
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

}  // namespace pomshield
