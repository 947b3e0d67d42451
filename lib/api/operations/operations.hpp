// The commands that every front end offers.
#pragma once

#include "lib/api/stages.hpp"

namespace pomshield {

Outcome info_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome solve_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome check_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome evaluate_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome query_command(ModelSource& source, const Options& options, Monitor& monitor);
Outcome run_command(ModelSource& source, const Options& options, Monitor& monitor);

Outcome view_command(ModelSource& source, const Options& options, Monitor& monitor);

/// `export --policy`.
Outcome export_controller(ModelSource& source, const Options& options, Monitor& monitor,
                          const TextSink& standard_output);
/// The page of `view --policy`.
void draw_controller(ModelSource& source, const Options& options, Monitor& monitor, const TextSink& write);

}  // namespace pomshield
