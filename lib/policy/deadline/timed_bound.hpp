#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/underlying_mdp.hpp"

namespace pomshield {

/// No policy has a higher chance of arriving within the deadline, even if it counts its steps. It is the fast
/// informed bound (Hauskrecht, 2000), by one backward sweep for each step. If the budget ends, it is the
/// bound without a deadline.
double informed_bound_within(uint64_t deadline, const UnderlyingMdp& mdp, Budget& budget);

}  // namespace pomshield
