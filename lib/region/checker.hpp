// In: a task and a finite-state controller, with or without values. Out: its first flaw, or none. It is the
// checker of a certifying algorithm (McConnell et al., 2011), on the Markov chain that the controller
// induces.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "lib/region/payoff.hpp"
#include "lib/region/policy.hpp"
#include "lib/region/region.hpp"

namespace pomshield {

/// Whether a step has to earn its claim however the doubles have rounded, or only if they have rounded in its
/// favour.
enum class Margin : uint8_t { PastRounding, WithinRounding };

/// Who is to carry a policy out. An agent tells moves apart by their action alone, so it would never take the
/// second of two with one action. A controller that runs by itself knows which move it drew.
enum class Executor : uint8_t { Agent, Controller };

/// Checks the certificate `nodes`, whose ids follow those of `trusted`, a region that has passed before.
/// Returns the first flaw, or nothing if every node wins from each of its states.
std::optional<std::string> find_flaw(const Task& task, std::span<const ControllerNode> nodes,
                                     const Region& trusted = {});

/// For nodes that an engine has just made, where a flaw is an internal error.
void require_sound(const Task& task, std::span<const ControllerNode> nodes, const Region& trusted = {});

/// The same for nodes with values, where the earlier ones have passed before. Nothing means that each node
/// earns at least its values.
std::optional<std::string> find_flaw(const Task& task, const Payoff& payoff, const NodeLookup& nodes);

std::optional<std::string> find_flaw(const Task& task, const Payoff& payoff, const Policy& policy,
                                     Margin margin = Margin::PastRounding,
                                     Executor executor = Executor::Agent);

/// What a policy that has passed earns at least, from the initial belief.
double value_at_start(const Task& task, const Payoff& payoff, const Policy& policy);

/// By how much one step from a node's state, and the values after it, exceed the value that is claimed
/// there. The rule for values is that this is surely not negative.
Approximation surplus_at(const Task& task, const Payoff& payoff, const ControllerNode& node, size_t position,
                         const NodeLookup& node_of);

}  // namespace pomshield
