#pragma once

#include "apps/pomshield/commands.hpp"

namespace pomshield::app {

/// Fails before any work is done if an output cannot be written, or would replace an input or another output.
void check_output_paths(const CommandSpec& command, const Options& options);

}  // namespace pomshield::app
