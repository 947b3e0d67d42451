#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/solve/sat/known_sets.hpp"

namespace pomshield::sat {

/// Finds, on the graph alone, the observations that win from all their states at once.
void win_whole_observations(const Submodel& submodel, KnownSets& known, Budget& budget);

}  // namespace pomshield::sat
