#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield {

/// With a chance of 1 in each of its states, for a controller that was proven to succeed almost surely.
CertifiedPolicy as_sure_policy(const Task& task, ValuedController controller);

/// The region's own controller, which succeeds for sure. The start must be winning.
CertifiedPolicy sure_policy(const Instance& instance, const Solution& solution);

}  // namespace pomshield
