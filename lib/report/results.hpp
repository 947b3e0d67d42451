// Reports as they are read back.
#pragma once

#include <string>
#include <vector>

#include "lib/base/io/files.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "lib/base/text/json.hpp"

namespace pomshield {

/// A report's `specification`. The first release wrote no fingerprint.
struct StoredTask {
  std::string reach;
  std::string avoid;
  uint64_t reach_states = 0;
  uint64_t avoid_states = 0;
  std::string fingerprint;
};

/// What the episodes of one report came to.
struct Result {
  std::string job;      // Names the same job in another batch of the same cases and grid.
  std::string subject;  // The case, within a batch.
  std::string method;   // The point of the grid.
  std::string fingerprint;
  StoredTask task;
  std::optional<double> risk;  // That it guarantees.
  uint64_t failures = 0;
  bool partial = false;
  std::vector<double> returns;  // Empty for a job without a report.
  std::vector<double> goals;    // 1 or 0 for each episode.
  std::vector<double> unsafe_visits;
  std::vector<double> steps;
  double seconds_per_step = 0;
  std::optional<double> mean_rounds;     // Of a mission that never ends.
  std::optional<double> off_model_rate;  // Of a rehearsal, like the next.
  std::optional<double> suspect_rate;
  double seconds_step_p50 = 0;
  double seconds_step_p90 = 0;
};

struct StoredReport {
  InputJson head;  // All but the episodes.
  Result result;
};

/// For a reader that wants the episodes. It gets an episode's steps first, and then the rest of it.
struct EpisodeVisitor {
  std::function<void(const InputJson&)> step;
  std::function<void(const InputJson&)> episode;
  /// Also takes what `check` writes, which has `results` in place of episodes.
  bool takes_answers = false;
};

/// Holds one step at a time. Throws unless the file is a report of a schema that this version reads.
StoredReport read_report(const Path& path, const Monitor& monitor, const EpisodeVisitor& visitor = {});

}  // namespace pomshield
