// No value exceeds its step's reward plus the expected next value. By induction, a value is then at most the
// rewards of n steps plus the value that is left. That rest vanishes where runs end or are discounted, and a
// chance of staying safe is at most 1.
//
// The rule has to hold on the model's decimals, so a step's surplus must cover a bound on its rounding and on
// that of the model's doubles. No error can then add up along a run.
#pragma once

#include "lib/certify/payoff.hpp"
#include "lib/certify/policy.hpp"

namespace pomshield::rules {

/// By how much one step from a node's state, and the values after it, exceed the value that is claimed there.
Approximation surplus_at(const Task& task, const Payoff& payoff, const ControllerNode& node, size_t position,
                         const NodeLookup& node_of);

/// The mean of the values in which runs start, rounded down.
double start_value(const Task& task, const Payoff& payoff, std::span<const ControllerNode> nodes,
                   const ControllerMove& start);
/// The mean of that over its lots.
double start_value(const Task& task, const Payoff& payoff, const ValuedController& controller);

}  // namespace pomshield::rules
