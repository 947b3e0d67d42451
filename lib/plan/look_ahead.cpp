#include "lib/plan/look_ahead.hpp"

#include <map>
#include "lib/plan/arrivals.hpp"

namespace pomshield {

double look_ahead(const Promise& promise, const Belief& belief, ActionId action, const Monitor& monitor) {
  const BeliefMdp& belief_mdp = promise.guide().belief_mdp();
  const Payoff& payoff = belief_mdp.payoff();
  const Pomdp& pomdp = belief_mdp.mdp().problem().pomdp;
  double value = 0;
  Arrivals& arrivals = Arrivals::for_model(pomdp);
  for (size_t i = 0; i < belief.support().size(); ++i) {
    const ChoiceId choice = pomdp.find_choice(belief.support()[i], action);
    if (choice == kNo<ChoiceId> && !payoff.is_chance()) return -HUGE_VAL;
    if (choice == kNo<ChoiceId>) continue;
    value += belief.probabilities()[i] * payoff.reward(choice);
    for (const auto [target, probability] : pomdp.transitions(choice))
      arrivals.add(target, belief.probabilities()[i] * probability);
  }
  std::map<ObservationId, std::pair<double, Belief>> branches;
  arrivals.drain([&](StateId state, double weight) {
    weight = std::max(weight, kLeastNormal);
    if (!belief_mdp.mdp().is_live(state)) {
      value +=
          weight * (belief_mdp.mdp().problem().is_goal(state) ? payoff.at_goal() : payoff.of_giving_up());
      return;
    }
    branches[pomdp.observation(state)].first += weight;
    branches[pomdp.observation(state)].second.append(state, weight);
  });
  Budget budget(kUnlimitedWork, {}, monitor);
  for (auto& [seen, branch] : branches) {
    auto& [chance, after] = branch;
    after.normalise();
    const std::optional<CellBelief> in_cell = belief_mdp.belief_of(after.support(), after.probabilities());
    const double ahead =
        in_cell ? promise.best(in_cell->view(), 1, kNo<NodeId>, budget).value : payoff.of_giving_up();
    value += ahead == -HUGE_VAL ? ahead : payoff.discount * chance * ahead;
  }
  return value;
}

}  // namespace pomshield
