#include "lib/solve/sat/policy.hpp"

namespace pomshield::sat {
namespace {

/// A backward search that takes up another action only when the actions that it has are of no more use.
/// A controller with few actions wanders less, and is quicker to check.
class ProgressSearch {
 public:
  ProgressSearch(const Submodel& submodel, const Policy& policy, const StateFlags& among)
      : submodel_(submodel),
        policy_(policy),
        among_(among),
        result_{StateFlags(submodel.states.size()), IdVector<LocalAction, uint8_t>(submodel.actions.size())},
        helps_(submodel.choices.size()) {}

  Progress run(Budget& budget) && {
    const auto hands_over = [&](LocalState state) {
      return policy_.is_acting[submodel_.observation_of(state)] == 0;
    };
    for (const LocalAction local_action : submodel_.actions.ids()) {
      if (policy_.takes[local_action] == 0) continue;
      budget.spend(2 * uint64_t{submodel_.actions[local_action].choices.size()});
      for (const LocalChoice choice : submodel_.actions[local_action].choices) {
        if (submodel_.choices[choice].is_progress ||
            std::ranges::any_of(submodel_.successors[choice], hands_over))
          offer(choice);
      }
    }
    // `candidates_` grows on the way.
    for (size_t next = 0; next < candidates_.size(); ++next) {  // NOLINT(modernize-loop-convert)
      const Submodel::Choice& candidate = submodel_.choices[candidates_[next]];
      if (result_.arrives[candidate.state] == 0) take_up(candidate.local_action);
    }
    return std::move(result_);
  }

 private:
  /// The choice has a successor that arrives.
  void offer(LocalChoice id) {
    const Submodel::Choice& choice = submodel_.choices[id];
    if (result_.arrives[choice.state] != 0 || among_[choice.state] == 0 ||
        policy_.takes[choice.local_action] == 0)
      return;
    if (result_.needed[choice.local_action] != 0) {
      result_.arrives[choice.state] = 1;
      arrived_.push_back(choice.state);
    } else if (!helps_[id]) {
      helps_[id] = true;
      candidates_.push_back(id);
    }
  }

  void take_up(LocalAction local_action) {
    result_.needed[local_action] = 1;
    for (const LocalChoice choice : submodel_.actions[local_action].choices) {
      if (helps_[choice]) offer(choice);
    }
    for (; next_arrived_ < arrived_.size(); ++next_arrived_) {
      for (const LocalChoice choice : submodel_.predecessors[arrived_[next_arrived_]]) offer(choice);
    }
  }

  const Submodel& submodel_;
  const Policy& policy_;
  const StateFlags& among_;
  Progress result_;
  IdVector<LocalChoice, bool> helps_;
  std::vector<LocalChoice> candidates_;
  std::vector<LocalState> arrived_;
  size_t next_arrived_ = 0;
};

/// The states in which the policy can do what it says, before asking where that leads.
StateFlags applicable_states(const Submodel& submodel, const Policy& policy, const KnownSets& known) {
  StateFlags applicable(submodel.states.size());
  IdVector<LocalState, uint32_t> offered(submodel.states.size());
  for (const LocalObservation id : submodel.observations.ids()) {
    const Submodel::Observation& observation = submodel.observations[id];
    uint32_t taken = 0;
    for (const LocalAction local_action : observation.actions) {
      if (policy.takes[local_action] == 0) continue;
      ++taken;
      for (const LocalChoice choice : submodel.actions[local_action].choices)
        ++offered[submodel.choices[choice].state];
    }
    const SetId handover = policy.handover[id];
    for (const LocalState state : observation.states) {
      const bool handed_over =
          handover != kNo<SetId> && has_bit(known.all()[handover].bits, submodel.bit_of(state));
      applicable[state] = known.is_won(id) || handed_over || (taken > 0 && offered[state] == taken) ? 1 : 0;
    }
  }
  return applicable;
}

/// Takes from `wins` every state from which the policy may get to one of `lost`.
void spread_losses(const Submodel& submodel, const Policy& policy, std::vector<LocalState> lost,
                   StateFlags& wins) {
  while (!lost.empty()) {
    const LocalState state = lost.back();
    lost.pop_back();
    wins[state] = 0;
    for (const LocalChoice id : submodel.predecessors[state]) {
      const Submodel::Choice& choice = submodel.choices[id];
      if (policy.takes[choice.local_action] != 0 && std::exchange(wins[choice.state], 0) != 0)
        lost.push_back(choice.state);
    }
  }
}

template <class Predicate>
std::vector<LocalState> states_where(const Submodel& submodel, const Predicate& holds) {
  std::vector<LocalState> states;
  for (const LocalState state : submodel.states.ids()) {
    if (holds(state)) states.push_back(state);
  }
  return states;
}

}  // namespace

Progress find_progress(const Submodel& submodel, const Policy& policy, const StateFlags& among,
                       Budget& budget) {
  budget.spend(submodel.states.size() / 4);
  return ProgressSearch(submodel, policy, among).run(budget);
}

bool adopt_policy(const Submodel& submodel, Policy policy, KnownSets& known, Budget& budget) {
  StateFlags wins = applicable_states(submodel, policy, known);
  spread_losses(submodel, policy, states_where(submodel, [&](LocalState state) { return wins[state] == 0; }),
                wins);
  Progress progress = find_progress(submodel, policy, wins, budget);
  std::vector<LocalState> stuck = states_where(submodel, [&](LocalState state) {
    return wins[state] != 0 && progress.arrives[state] == 0 &&
           policy.is_acting[submodel.observation_of(state)] != 0;
  });
  if (!stuck.empty()) {
    // What is left cannot get to a stuck state, so it keeps its paths; fewer actions may now be enough.
    spread_losses(submodel, policy, std::move(stuck), wins);
    progress = find_progress(submodel, policy, wins, budget);
  }

  std::vector<KnownSets::Claim> claims;
  for (const LocalObservation id : submodel.observations.ids()) {
    if (policy.is_acting[id] == 0) continue;
    const Submodel::Observation& observation = submodel.observations[id];
    KnownSets::Claim claim{id, no_bits(observation.states.size()), {}};
    for (const LocalState state : observation.states) {
      if (wins[state] != 0) set_bit(claim.bits, submodel.bit_of(state));
    }
    if (known.covers(id, claim.bits)) {
      policy.handover[id] = known.find_superset(id, claim.bits).value_or(kNo<SetId>);
      continue;
    }
    for (const LocalAction local_action : observation.actions) {
      if (progress.needed[local_action] != 0) claim.actions.push_back(local_action);
    }
    claims.push_back(std::move(claim));
  }
  const bool found_new = !claims.empty();
  known.add_policy(std::move(claims), policy.handover);
  return found_new;
}

}  // namespace pomshield::sat
