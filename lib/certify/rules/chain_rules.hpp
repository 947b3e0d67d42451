// The checker of a certifying algorithm (McConnell et al., 2011). Only the kernel may include this folder.
//
// A controller and a POMDP together form a finite Markov chain over (node, state) pairs. If no pair holds an
// avoid state, every step from a pair ends in a pair or a goal, and every pair has a path to a goal, then the
// chain reaches a goal almost surely, and never an avoid state. To stay safe for ever, the first two are
// enough. Where the payoff allows it, a step may leave the pairs, which counts as giving up.
//
// Under a mission that never ends, each accepting state has a step into a sink, which counts as a goal. So
// every pair has a path to an accepting pair, and a run that stays among the pairs accepts again and again.
// For the chance of that, the step earns nothing: values are then those of the real model, and are constant
// within each closed loop, which accepts unless they are 0.
//
// In the long run, a run ends or stays in a closed loop. The value rule leaves the expected value after n
// steps to be accounted for, and that tends to the values of those loops. So under a total of all time, no
// closed loop may have a value above 0 or a loss. Under persistence, values are constant within a closed
// loop, and must be 0 unless all its states are lasting ones.
#pragma once

#include "lib/certify/certified.hpp"
#include "lib/certify/payoff.hpp"
#include "lib/certify/policy.hpp"

namespace pomshield::rules {

/// Whether a step has to earn its claim however the doubles have rounded, or only if they have rounded in its
/// favour.
enum class Margin : uint8_t { PastRounding, WithinRounding };

/// A move may be listed several times, to make it likelier, but two with one action have the same edges.
Flaw check_moves_differ_by_action(const NodeLookup& node_of);

/// That and the rules of the chain, for nodes that follow some which have passed. `payoff` is null for a
/// region.
Flaw check_for_an_agent(const Task& task, const Payoff* payoff, const NodeLookup& nodes);

Flaw check_nodes(const Task& task, const Payoff& payoff, std::span<const ControllerNode> nodes,
                 Margin margin);

/// After its nodes have passed.
Flaw check_start(const Task& task, const Payoff& payoff, const ValuedController& controller);

/// That its total grows without bound, in place of the rule that runs end.
Flaw check_paying_nodes(const Task& task, const Payoff& payoff, const ValuedController& controller,
                        Margin margin);

}  // namespace pomshield::rules
