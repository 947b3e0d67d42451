#pragma once

#include "lib/model/support.hpp"

namespace pomshield {

/// What the planner simulates. Runs end in goals.
struct DecisionProcess : Task {
  IdVector<ChoiceId, double> rewards;  // Expected, for one step.
  IdVector<ChoiceId, uint8_t> usable;
};

}  // namespace pomshield
