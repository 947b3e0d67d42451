#pragma once

#include "lib/model/specification.hpp"

namespace pomshield {

/// The model with a count of its steps, which the agent sees, so that a step bound becomes a task like any
/// other. Runs end in goals and avoid states, and at the bound. The specification is changed to match.
Model unfold(const Model& model, Specification& specification, const Monitor& monitor);

}  // namespace pomshield
