// If the agent treats every state of an observation as possible, it needs no memory, and the best it can do
// is to take every action that stays among the winning observations. So these are a greatest fixpoint.
// On many models that settles most observations, and the SAT instance for the rest is small.
#include "lib/solve/sat/whole_observations.hpp"

#include "lib/solve/sat/policy.hpp"

namespace pomshield::sat {
namespace {

class WholeObservations {
 public:
  WholeObservations(const Submodel& submodel, const KnownSets& known)
      : submodel_(submodel), policy_(submodel), action_counts_(submodel.observations.size()) {
    for (const LocalObservation id : submodel.observations.ids()) {
      if (known.is_won(id)) continue;
      const Submodel::Observation& observation = submodel.observations[id];
      policy_.is_acting[id] = 1;
      for (const LocalAction local_action : observation.actions) {
        policy_.takes[local_action] =
            submodel.actions[local_action].choices.size() == observation.inner_count ? 1 : 0;
        action_counts_[id] += policy_.takes[local_action];
      }
      if (action_counts_[id] == 0) give_up(id);
    }
    for (const LocalState state : submodel.states.ids()) {
      if (submodel.states[state].is_outlet && !known.is_won(submodel.observation_of(state)))
        forbid_entering(state);
    }
  }

  /// Nothing if no observation is left, or the budget ran out.
  std::optional<Policy> find_policy(Budget& budget) && {
    const StateFlags everywhere(submodel_.states.size(), 1);
    do {
      while (!given_up_.empty()) {
        const LocalObservation id = given_up_.back();
        given_up_.pop_back();
        for (const LocalState state : submodel_.observations[id].states) forbid_entering(state);
      }
      if (std::ranges::find(policy_.is_acting, 1) == policy_.is_acting.end() || budget.exhausted())
        return std::nullopt;
      const Progress progress = find_progress(submodel_, policy_, everywhere, budget);
      for (const LocalState state : submodel_.states.ids()) {
        if (progress.arrives[state] == 0 && !submodel_.states[state].is_outlet)
          give_up(submodel_.observation_of(state));
      }
    } while (!given_up_.empty());
    return std::move(policy_);
  }

 private:
  void give_up(LocalObservation id) {
    if (std::exchange(policy_.is_acting[id], 0) == 0) return;
    for (const LocalAction local_action : submodel_.observations[id].actions) policy_.takes[local_action] = 0;
    given_up_.push_back(id);
  }

  void forbid_entering(LocalState state) {
    for (const LocalChoice choice : submodel_.predecessors[state]) {
      const LocalAction local_action = submodel_.choices[choice].local_action;
      const LocalObservation from = submodel_.actions[local_action].observation;
      if (std::exchange(policy_.takes[local_action], 0) != 0 && --action_counts_[from] == 0) give_up(from);
    }
  }

  const Submodel& submodel_;
  Policy policy_;
  IdVector<LocalObservation, uint32_t> action_counts_;
  std::vector<LocalObservation> given_up_;
};

}  // namespace

void win_whole_observations(const Submodel& submodel, KnownSets& known, Budget& budget) {
  budget.spend(submodel.size() / 2);
  if (auto policy = WholeObservations(submodel, known).find_policy(budget)) {
    adopt_policy(submodel, std::move(*policy), known, budget);
  }
}

}  // namespace pomshield::sat
