// The commands that every front end offers.
#pragma once

#include "lib/api/stages.hpp"

namespace pomshield {

Outcome info_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome solve_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome check_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome query_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome run_command(ModelSource& source, const Options& options, Monitor& monitor);

}  // namespace pomshield
