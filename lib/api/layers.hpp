// How options from several sources combine: config files, the parts of an experiment, and flags.
#pragma once

#include "lib/api/options.hpp"

namespace pomshield {

/// Lets `upper` win over `lower`. Constants are overridden one by one, and so are the two halves of the task.
OptionValues overlay(OptionValues lower, const OptionValues& upper);

/// The values with those of their `--config` files underneath. `command` picks a section of each file.
OptionValues with_config(OptionValues values, std::string_view command);

/// The `--config` files among the values.
std::vector<Path> config_files_of(const OptionValues& values);

}  // namespace pomshield
