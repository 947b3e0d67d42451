// In a policy a state stands for all of its twins, so they must have the same steps, rewards and role. A node
// of a policy may hold states that look different: no rule needs them to look alike.
#pragma once

#include "lib/certify/rules/chain_rules.hpp"
#include "lib/certify/rules/value_rule.hpp"

namespace pomshield::rules {

/// Its twins, its nodes, its start and its paying loop.
Flaw check_policy(const Task& task, const Payoff& payoff, const Policy& policy, Margin margin);

}  // namespace pomshield::rules
