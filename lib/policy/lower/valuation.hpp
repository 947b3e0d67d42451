// The last step before the checker: values that meet its rule to the last bit.
#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/certified_policy.hpp"

namespace pomshield {

/// What to make of a loop that is never left.
enum class ClosedLoops : uint8_t {
  NeverEnd,  // It has the payoff's value for that.
  Renew,     // It is cut at one pair, and the values count what is earned until then.
  Stop,      // Its values are 0, which is right for one that never costs; or 1 if it persists.
};

/// Replaces the values, which serve as a first guess, by those of the controller under this payoff. False if
/// some could not be found.
bool assign_values(const Task& task, const Payoff& payoff, std::vector<ControllerNode>& nodes,
                   ClosedLoops loops, Budget& budget);

/// The same for a draft, which then goes to the kernel. Nothing unless it passes.
std::optional<CertifiedPolicy> evaluate_and_certify(const Task& task, const Payoff& payoff, Policy& draft,
                                                    Budget& budget);

/// The values of a node that leads only to nodes which have theirs.
void back_up_values(const Task& task, const Payoff& payoff, ControllerNode& node, const NodeLookup& node_of);

}  // namespace pomshield
