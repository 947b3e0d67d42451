#pragma once

#include "lib/policy/belief_mdp.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield {

/// Its fully observed bounds and its cells are most of the work, and are kept in the cache as an "analysis".
std::unique_ptr<BeliefMdp> belief_mdp_for(const Instance& instance, const Payoff& payoff,
                                          const std::optional<CacheFolder>& cache, const Monitor& monitor);

}  // namespace pomshield
