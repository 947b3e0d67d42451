// The luck of a simulated run.
#pragma once

#include "lib/base/math/random.hpp"
#include "lib/policy/objective.hpp"

namespace pomshield {

StateId draw_start(const Pomdp& pomdp, Random& random);
struct WorldStep {
  StateId target;
  double reward;
};

/// Nothing if the state does not offer the action, which is one of the ways to fail that a risk accepts.
std::optional<WorldStep> draw_step(const Task& task, const Objective& objective, StateId state,
                                   ActionId action, Random& random);

}  // namespace pomshield
