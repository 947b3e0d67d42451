#pragma once

#include <string>

#include "lib/model/model.hpp"
#include "lib/solve/explanation.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// Why a state loses even for an agent that sees everything, with a short path to the trouble.
Explanation explain_unsafe_state(const Model& model, const Problem& problem, StateId state);

}  // namespace pomshield
