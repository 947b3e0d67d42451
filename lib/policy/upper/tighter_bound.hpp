#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/underlying_mdp.hpp"

namespace pomshield {

/// The tighter informed bound (Krale et al., 2025): what an agent can earn that learns its state two steps
/// late. It lowers `bounds`, which must bound the value of each usable choice from above. They do so after
/// any number of sweeps.
void tighten_informed_bound(const UnderlyingMdp& mdp, IdVector<ChoiceId, double>& bounds, Budget& budget);

}  // namespace pomshield
