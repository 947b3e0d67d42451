#include "lib/plan/guided/look_ahead.hpp"

namespace pomshield {

double look_ahead(const Promise& promise, const Belief& belief, ActionId action, const Monitor& monitor) {
  const BeliefMdp& belief_mdp = promise.guide().belief_mdp();
  const Payoff& payoff = belief_mdp.payoff();
  const Task& task = belief_mdp.mdp().problem();
  const StepOutcomes outcomes = belief.outcomes(task, action, promise.guide().running_roles());
  if (outcomes.fails > 0 && !payoff.is_chance()) return -HUGE_VAL;
  double value = outcomes.arrives * payoff.at_goal() + belief.expectation([&](StateId state) {
    return payoff.reward(task.pomdp.find_choice(state, action));
  });
  Budget budget(kUnlimitedWork, {}, monitor);
  for (const auto& [seen, chance, after] : outcomes.branches) {
    const std::optional<CellBelief> in_cell = belief_mdp.belief_of(after.support(), after.probabilities());
    const double ahead =
        in_cell ? promise.best(in_cell->view(), 1, kNo<NodeId>, budget).value : payoff.of_giving_up();
    value += ahead == -HUGE_VAL ? ahead : payoff.discount * chance * ahead;
  }
  return value;
}

}  // namespace pomshield
