// How the states of the model itself are grouped for value iteration. Groups near the goal come first.
#pragma once

#include "lib/plan/decision_process.hpp"
#include "lib/region/region.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// Each state alone, as if the agent saw it.
Rows<GroupId, StateId> single_states(const Problem& problem);

/// The states of an observation together where the region shows that the agent can win without telling
/// them apart, and the others alone.
Rows<GroupId, StateId> lookalike_groups(const Problem& problem, const Region& region);

}  // namespace pomshield
