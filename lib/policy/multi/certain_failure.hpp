#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/multi/criterion.hpp"

namespace pomshield {

/// A step that is sure to lose a chance, where another action is not.
struct CertainFailure {
  StateId state;  // Of the criterion's task.
  ActionId action;
};

/// The first that the policy takes in all states of a node in which the chance is still open.
std::optional<CertainFailure> find_certain_failure(const CertifiedPolicy& policy, const Criterion& criterion);

}  // namespace pomshield
