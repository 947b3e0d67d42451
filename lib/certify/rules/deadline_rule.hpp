// A controller's chance of arriving within k steps, by k backward sweeps over its (node, state) pairs with
// two vectors. Each sweep rounds down, so by induction no pair has more than its true chance. A step out of
// the pairs gives up. The values that the nodes claim play no part.
#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/policy.hpp"

namespace pomshield::rules {

/// From the start, for a controller that has passed `check_policy` on this task. If the budget ends, it is
/// the chance within fewer steps, which is no higher.
double chance_within(const Task& task, const ValuedController& controller, uint64_t steps, Budget& budget);

}  // namespace pomshield::rules
