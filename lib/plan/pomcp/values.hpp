#pragma once

#include "lib/plan/pomcp/decision_process.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// Estimates what an agent earns that sees its state, by value iteration over the usable choices.
IdVector<StateId, double> iterate_values(const DecisionProcess& process, const Problem& problem,
                                         double discount, double tolerance, const Monitor& monitor);

}  // namespace pomshield
