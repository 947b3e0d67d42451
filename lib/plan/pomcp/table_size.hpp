// Sizes that the simulation tables share.
#pragma once

#include "lib/base/error.hpp"
#include "lib/plan/pomcp/alias_sampler.hpp"
#include "lib/plan/pomcp/decision_process.hpp"

namespace pomshield {

/// All choices of a state take as many alias columns, so one random number can pick a choice and its outcome.
inline uint32_t columns_for_each_choice(const DecisionProcess& process, StateId state) {
  size_t most_targets = 0;
  for (const ChoiceId choice : process.pomdp.choices(state))
    most_targets = std::max(most_targets, process.pomdp.targets(choice).size());
  return static_cast<uint32_t>(AliasSampler::columns_needed(most_targets));
}

inline uint32_t checked_column(size_t index) {
  if (index >= UINT32_MAX)
    fail(ErrorKind::Limit, "the model needs more than 4 billion entries in the simulation table");
  return static_cast<uint32_t>(index);
}

}  // namespace pomshield
