#include "lib/plan/simulation/world.hpp"

#include "lib/policy/belief_update.hpp"

namespace pomshield {

StateId draw_start(const Pomdp& pomdp, Random& random) {
  const std::span<const StateId> starts = pomdp.initial_states();
  if (pomdp.has_even_start()) return starts[random.below(starts.size())];
  return draw_from(starts, random, [&](StateId state) { return pomdp.initial_probability(state); });
}

namespace {

StateId draw_target(const Task& task, ChoiceId choice, Random& random) {
  const Pomdp& pomdp = task.pomdp;
  double rest = random.unit();
  for (const auto [target, probability] : pomdp.transitions(choice)) {
    rest -= probability;
    if (rest < 0 && target != task.sink) return target;
  }
  // Rounding may leave a little, which must not inflate a rare branch.
  Transition likeliest{kNo<StateId>, 0};
  for (const Transition transition : pomdp.transitions(choice))
    likeliest = transition.probability > likeliest.probability ? transition : likeliest;
  return likeliest.target;
}

}  // namespace

std::optional<WorldStep> draw_step(const Task& task, const Objective& objective, StateId state,
                                   ActionId action, Random& random) {
  const ChoiceId choice = task.pomdp.find_choice(state, action);
  if (choice == kNo<ChoiceId>) return std::nullopt;
  const StateId target = draw_target(task, choice, random);

  return WorldStep{target, objective.of_leaving(state, choice) + (task.ends_a_round(state, target)
                                                                      ? objective.goal_reward()
                                                                      : objective.of_entering(target))};
}

}  // namespace pomshield
