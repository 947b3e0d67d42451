#pragma once

#include <vector>

#include "apps/pomshield/option_table.hpp"
#include "lib/report/results.hpp"

namespace pomshield::app {

/// One run of a batch.
struct Job {
  JobEntry entry;
  Path model;
  OptionValues values;
  /// Set if the options are wrong. That fails this job alone.
  std::optional<Error> error;
};

/// Whether the option says how to run, as opposed to where the output goes or what the process may use.
bool is_job_option(const OptionSpec& spec);

/// Each case with each point of the grid, with the `run` options of the command line on top.
std::vector<Job> read_experiment(const Path& path, const Options& command_line);

/// The shell command that does what the job does.
std::string command_for(const Job& job, const Path& report);

}  // namespace pomshield::app
