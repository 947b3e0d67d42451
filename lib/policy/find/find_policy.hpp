// In: a solved task and a payoff. Out: a certified policy, and a bound on all policies. It follows heuristic
// search value iteration (Smith and Simmons, 2004) and SARSOP (Kurniawati, Hsu and Lee, 2008), with
// controller nodes as its alpha vectors.
#pragma once

#include "lib/policy/find/request.hpp"

namespace pomshield {

struct FoundPolicy : SearchResult {
  CacheUse cache = CacheUse::Off;
};

/// From the cache, or by a search. `belief_mdp` is for the quantity's payoff, and made on first need.
FoundPolicy find_policy(const PolicyRequest& request, std::unique_ptr<BeliefMdp>& belief_mdp);
FoundPolicy find_policy(const PolicyRequest& request, const BeliefMdp& belief_mdp);

/// Of all that shapes its result, for the cache.
Fingerprint options_key(const PolicyRequest& request);

/// What to say where a sure task has no policy under the limit.
std::string no_controller_within(const SizeLimit& size);

}  // namespace pomshield
