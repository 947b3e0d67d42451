#pragma once

#include "lib/model/specification.hpp"

namespace pomshield {

/// For a task without a goal that must be reached: makes a goal of each state from which no run can fail or
/// earn any more. What a policy does there cannot matter, not even that a dead end lacks the actions of its
/// look-alikes. `model` is the one that the roles are about.
void end_runs_where_settled(const Model& model, Specification& specification);

}  // namespace pomshield
