#pragma once

#include "lib/base/monitor.hpp"
#include "lib/plan/decision_process.hpp"

namespace pomshield {

struct LeafValues {
  IdVector<StateId, double> of_state;
  /// How likely a state is when the agent is in its group.
  IdVector<StateId, double> share;
};

/// Value iteration for an agent that knows its group but not its state. A group takes one action for all its
/// states: the best on average among those that are usable in all. With groups of one state, this is the
/// fully observed value. Groups are swept in order, so list those near the goal first.
LeafValues iterate_values(const DecisionProcess& process, const Rows<GroupId, StateId>& groups,
                          double discount, double tolerance, const Monitor& monitor);

}  // namespace pomshield
