// The last step before the checker: values that meet its rule to the last bit.
#pragma once

#include "lib/base/budget.hpp"
#include "lib/region/checker.hpp"

namespace pomshield {

/// What to make of a loop that is never left.
enum class ClosedLoops : uint8_t {
  NeverEnd,  // It has the payoff's value for that.
  Renew,     // It is cut at one pair, and the values count what is earned until then.
  Stop,      // Its values are 0, which is right for one that never costs.
};

/// Replaces the values, which serve as a first guess, by those of the controller under this payoff. False if
/// some could not be found.
bool assign_values(const Task& task, const Payoff& payoff, std::vector<ControllerNode>& nodes,
                   ClosedLoops loops, Budget& budget);

/// Lowers one value by as little as it takes to meet the checker's rule. False if that is more than rounding
/// explains.
bool settle_value(const Task& task, const Payoff& payoff, ControllerNode& node, size_t position,
                  const NodeLookup& node_of);

}  // namespace pomshield
