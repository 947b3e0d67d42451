#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/solve/sat/known_sets.hpp"

namespace pomshield::sat {

using StateFlags = IdVector<LocalState, uint8_t>;

/// An observation-based policy with shortcuts. At an observation it either picks at random among the
/// actions that are set, or hands over to the controller of a known set. It always hands over at one that is
/// won.
struct Policy {
  explicit Policy(const Submodel& submodel)
      : takes(submodel.actions.size()),
        is_acting(submodel.observations.size()),
        handover(submodel.observations.size(), kNo<SetId>) {}

  IdVector<LocalAction, uint8_t> takes;
  IdVector<LocalObservation, uint8_t> is_acting;
  IdVector<LocalObservation, SetId> handover;
};

struct Progress {
  StateFlags arrives;                     // Has a path to a goal or a hand-over.
  IdVector<LocalAction, uint8_t> needed;  // Few actions that are enough for those paths.
};

/// Looks at the states in `among` where the policy acts. The policy must never leave `among`.
Progress find_progress(const Submodel& submodel, const Policy& policy, const StateFlags& among,
                       Budget& budget);

/// Works out on the graph the largest sets that the policy wins, and adds those that are new.
/// Returns whether there were any.
bool adopt_policy(const Submodel& submodel, Policy policy, KnownSets& known, Budget& budget);

}  // namespace pomshield::sat
