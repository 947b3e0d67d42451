#pragma once

#include "lib/policy/multi/weighted_search.hpp"

namespace pomshield {

/// The plan as a controller of the written model, without states or values. It counts its steps itself, and
/// goes on by the habits where the plan ends, so it has a rule for all that a run can show.
ValuedController unfold(const JointPlan& plan, const JointProduct& joint, const Loops& loops,
                        const Monitor& monitor);

}  // namespace pomshield
