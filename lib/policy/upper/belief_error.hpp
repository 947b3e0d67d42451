// What rounding does to the beliefs of an upper bound.
//
// The optimum is a maximum of linear functions of a belief's weights. So where each weight is off by a share
// e, it is off by e times (its size + twice the headroom) at most. `tighten_bounds` adds that to each step.
//
// A loop that is free has no number of steps to multiply by. There a belief that seems to come back may
// really creep away, as it does where a state is left once in 1e12 turns. Weights that are within e of
// balance lie within about e / f of where they settle, if each flow is at least a share f of what it flows
// into.
#pragma once

#include "lib/policy/belief_update.hpp"

namespace pomshield {

/// Of the option of taking the action, whose `branches` come from `BeliefUpdate`. Beliefs that are then
/// replaced by others add to `misplaced`.
Inaccuracy inaccuracy_of(BeliefView belief, const CellAction& cell_action,
                         std::span<const BeliefUpdate::Branch> branches);

/// For `BoundRules::drift`.
double drift_of(BeliefView belief, const CellAction& cell_action, double misplaced, Budget& budget);

}  // namespace pomshield
