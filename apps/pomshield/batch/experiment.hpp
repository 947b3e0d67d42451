#pragma once

#include <vector>

#include "apps/pomshield/batch/job.hpp"
#include "lib/api/option_table.hpp"

namespace pomshield::app {

/// Whether the option says how to run, as opposed to where the output goes or what the process may use.
bool is_job_option(const OptionSpec& spec);

/// Each case with each point of the grid, with the `run` options of the command line on top.
std::vector<Job> read_experiment(const Path& path, const Options& command_line);

}  // namespace pomshield::app
