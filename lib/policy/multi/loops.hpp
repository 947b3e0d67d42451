// Where runs of a joint product can stay for ever. A run whose totals are finite ends up in a goal, or in an
// end component in which nothing is earned, where it *rests*. So a search may stop there, and need not
// consider runs without an end.
#pragma once

#include "lib/policy/multi/joint_product.hpp"

namespace pomshield {

struct Loops {
  Loops(const JointProduct& joint, const Monitor& monitor);

  bool gains() const { return std::ranges::find(has_gain, true) != has_gain.end(); }

  IdVector<ChoiceId, bool> keeps_resting;
  IdVector<StateId, ChoiceId> rest;  // One of those, or kNo where a run cannot rest.
  IdVector<StateId, bool>
      may_gain;  // It has a choice that earns something, and can be taken again and again.
  // By objective.
  std::vector<bool> has_gain;
  std::vector<bool> may_be_ruined;  // Some policy's total may be minus infinity.
  /// What a robot does once the search has no more to say, by plain observation. It rests if it can.
  IdVector<ObservationId, ActionId> habits;
};

/// What resting in the state earns for each objective: 1 for a chance that is still open, and needs no more.
std::vector<double> rewards_of_resting(const JointProduct& joint, StateId state);

}  // namespace pomshield
