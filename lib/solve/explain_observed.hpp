#pragma once

#include <string>

#include "lib/model/model.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// Why a state loses even for an agent that sees everything, with a short path to the trouble.
std::string explain_unsafe_state(const Model& model, const Problem& problem, StateId state);

/// "a, then b, then c", with the middle of a long path left out.
std::string describe_path(std::vector<std::string> steps);

}  // namespace pomshield
