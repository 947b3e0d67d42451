// `check` for a deadline that the model is too large to be unfolded for.
#pragma once

#include "lib/api/operations/property_run.hpp"

namespace pomshield {

/// Unless the options ask for what only the unfolded model can give.
Options allowing_no_clock(Options options);

PropertyRun::Answered check_without_clock(const Instance& instance, const Options& options,
                                          const Stopwatch& watch, Monitor& monitor);

}  // namespace pomshield
