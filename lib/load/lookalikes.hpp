#pragma once

#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// Warns if two states that an agent can be in, and cannot tell apart, offer different actions.
void warn_if_lookalikes_differ(const Model& model, const IdVector<StateId, Role>& roles,
                               const Monitor& monitor);

void warn_if_a_goal_is_hidden(const Model& model, const IdVector<StateId, Role>& roles,
                              const Monitor& monitor);

}  // namespace pomshield
