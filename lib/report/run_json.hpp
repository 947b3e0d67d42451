#pragma once

#include "lib/base/text/json.hpp"
#include "lib/plan/simulation/episodes.hpp"
#include "lib/report/episode_log.hpp"

namespace pomshield {

inline constexpr int kReportSchema = 1;

/// The parts of a report that do not need a run. Its `settings` hold the options of solving.
Json begin_report(const Instance& instance, const SolveOptions& options, const Solution* solution);

/// Adds the planner's settings, the episodes and their summary.
/// `world` is null except in a rehearsal.
void add_run(Document& report, const Planner& planner, const Instance* world, const RunOptions& options,
             const EpisodeLog& log, double seconds);

}  // namespace pomshield
