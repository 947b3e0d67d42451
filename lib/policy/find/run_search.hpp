#pragma once

#include "lib/policy/find/request.hpp"

namespace pomshield {

/// Picks the search that suits the request, and shrinks a policy that is to be written.
SearchResult run_search(const PolicyRequest& request, const BeliefMdp& belief_mdp);

}  // namespace pomshield
