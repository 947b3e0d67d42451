#pragma once

#include "lib/model/support.hpp"

namespace pomshield {

enum class GroupId : uint32_t {};

/// What the planner simulates: the model itself, or its product with the supports. Runs end in goals.
struct DecisionProcess : Task {
  IdVector<ChoiceId, double> rewards;  // Expected, for one step.
  IdVector<ChoiceId, uint8_t> usable;
};

}  // namespace pomshield
