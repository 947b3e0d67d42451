#pragma once

#include <vector>

#include "lib/solve/factor/partition.hpp"

namespace pomshield {

/// The factors of a partition as the fixpoint needs them.
struct FactorLayout {
  FactorLayout(const Problem& problem, const Partition& partition);

  IdVector<FactorId, size_t> core_sizes;
  /// The core and its halo: the states one step across the border that look like a state of the core.
  /// A support can straddle a border that the agent cannot see, and then one factor has to hold all of it.
  IdVector<FactorId, std::vector<StateId>> scopes;
  /// The factors whose sets each factor can use, and so those to wait for; and the reverse.
  IdVector<FactorId, std::vector<FactorId>> suppliers;
  IdVector<FactorId, std::vector<FactorId>> clients;
  IdVector<FactorId, bool> reaches_goal;
};

/// Joins each factor with a neighbour where it can. Returns the same partition if none has one.
Partition merge_neighbours(const Partition& partition, const FactorLayout& layout);

}  // namespace pomshield
