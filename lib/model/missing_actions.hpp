// An agent may take an action that its true state does not offer, and has then failed. A total has no value
// for that, so a search for the best total under a risk gets a model in which that failure is a step.
#pragma once

#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// Nothing unless two ordinary states look alike and offer different actions. Otherwise the same states,
/// where each ordinary one offers the actions of its lookalikes too. Those lead to one more state, which is
/// the last.
std::optional<Model> with_missing_actions(const Model& model, const IdVector<StateId, Role>& roles,
                                          const Monitor& monitor);

}  // namespace pomshield
