#pragma once

#include "lib/certify/controller.hpp"
#include "lib/certify/payoff.hpp"

namespace pomshield {

/// By how much one step from a node's state exceeds the value that it claims. The error is the room to leave,
/// so that the kernel accepts the claim. The kernel has sums of its own, so that one mistake cannot pass
/// both.
Approximation step_surplus(const Task& task, const Payoff& payoff, const ControllerNode& node,
                           size_t position, const NodeLookup& node_of);

}  // namespace pomshield
