// What can be observed after a choice, for the bounds that reveal the state late.
#pragma once

#include "lib/policy/underlying_mdp.hpp"

namespace pomshield {

struct ReadStep {
  ObservationId observation;
  StateId target;  // An original.
  double probability;

  auto operator<=>(const ReadStep&) const = default;
};

/// Calls `visit` on the steps of each observation. `steps` is scratch.
template <class Visit>
UnderlyingMdp::Ending for_each_reading(const UnderlyingMdp& mdp, ChoiceId choice,
                                       std::vector<ReadStep>& steps, const Visit& visit) {
  const Problem& problem = mdp.problem();
  steps.clear();
  const UnderlyingMdp::Ending ending = mdp.lay_out(choice, [&](StateId target, double probability) {
    steps.push_back({problem.pomdp.observation(target), problem.original(target), probability});
  });
  std::ranges::sort(steps);
  for (size_t first = 0, last = 0; first < steps.size(); first = last) {
    while (last < steps.size() && steps[last].observation == steps[first].observation) ++last;
    visit(std::span<const ReadStep>(steps).subspan(first, last - first));
  }
  return ending;
}

inline bool may_be_taken(const UnderlyingMdp& mdp, StateId state, ChoiceId choice) {
  return choice != kNo<ChoiceId> && mdp.is_live(state) && mdp.problem().original(state) == state &&
         mdp.is_usable(choice);
}

inline size_t action_count_of(const Pomdp& pomdp) {
  size_t count = 0;
  for (const StateId state : pomdp.originals()) {
    for (const ChoiceId choice : pomdp.choices(state))
      count = std::max<size_t>(count, raw(pomdp.action(choice)) + 1);
  }
  return count;
}

inline double probability_of(std::span<const ReadStep> steps) {
  double sum = 0;
  for (const ReadStep& step : steps) sum += step.probability;
  return sum;
}

}  // namespace pomshield
