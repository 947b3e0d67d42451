// The commands that only the program has.
#pragma once

#include "apps/pomshield/console.hpp"
#include "lib/api/command_table.hpp"
#include "lib/api/progress.hpp"

namespace pomshield::app {

Outcome export_command(const Options& options, Monitor& monitor);
Outcome verify_command(const Options& options, Monitor& monitor);
Outcome serve_command(const Options& options, Monitor& monitor);
Outcome batch_command(const Options& options, Monitor& monitor);
Outcome compare_command(const Options& options, Monitor& monitor);
Outcome cache_command(const Options& options, Monitor& monitor);
Outcome generate_command(const Options& options, Monitor& monitor);

}  // namespace pomshield::app
