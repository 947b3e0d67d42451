#pragma once

#include "lib/model/belief.hpp"
#include "lib/plan/guided/promise.hpp"

namespace pomshield {

/// What the action earns if the best certified node takes over once the next reading has come. The belief's
/// states may look different.
double look_ahead(const Promise& promise, const Belief& belief, ActionId action, const Monitor& monitor);

}  // namespace pomshield
