// A subcontroller is a set of nodes that may lead to each other, and so have no values yet. They are numbered
// on from the pool's last node.
#pragma once

#include "lib/policy/lower/pool.hpp"

namespace pomshield {

/// Evaluates the subcontroller as the Markov chain that it is. Values that it has already serve as a first
/// guess. False if a loop was too slow to solve, and has got values far below its own.
bool evaluate_subcontroller(const Pool& pool, std::span<PoolNode> subcontroller, Budget& budget);

void add_subcontroller(Pool& pool, std::vector<PoolNode> subcontroller, Budget& budget);

/// Adds simple controllers, evaluated: each action for ever, the best action by the fully observed values,
/// and all actions at random. Each is left out if it has more than `most_pairs` (node, state) pairs, or
/// cannot be evaluated.
void add_simple_controllers(Pool& pool, uint64_t most_pairs, Budget& budget);

}  // namespace pomshield
