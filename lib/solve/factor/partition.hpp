#pragma once

#include <span>
#include <string>

#include "lib/model/state_function.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

enum class FactorId : uint32_t {};

/// Puts each state in the core of one factor.
struct Partition {
  IdVector<StateId, FactorId> factor_of;
  IdVector<FactorId, std::string> names;
};

/// States that agree on all the functions form a factor.
Partition partition_by(const Model& model, std::span<const StateFunction> functions);

/// Cuts where the agent can see the border and never comes back, then by distance to the goal.
Partition partition_automatically(const Problem& problem);

}  // namespace pomshield
