#include "lib/plan/environment.hpp"

#include "lib/plan/world.hpp"

namespace pomshield {

Environment::Environment(const Planner& planner) : planner_(planner), agent_(planner) {
  agent_.begin({}, Random(0));
  reset(0);
}

void Environment::reset(uint64_t seed) {
  const Problem& problem = planner_.problem();
  random_ = Random(seed);
  state_ = draw_start(problem.pomdp, random_);
  has_ended_ = planner_.running().is_goal(state_);
  // What the shield has proven changes no answer, unless it has left a support undecided.
  Support start = initial_support(problem, problem.pomdp.observation(state_));
  agent_.undecided_count() == 0 ? agent_.restart(std::move(start))
                                : agent_.begin(std::move(start), Random(0));
}

Environment::Step Environment::step(ActionId action) {
  const std::span<const ActionId> open = allowed();
  if (open.empty()) return {kNo<ActionId>, 0};
  if (!std::ranges::binary_search(open, action)) action = open[random_.below(open.size())];
  const Pomdp& pomdp = planner_.problem().pomdp;
  const ChoiceId choice = pomdp.find_choice(state_, action);
  has_ended_ = choice == kNo<ChoiceId>;  // One of the ways to fail that a risk accepts.
  if (has_ended_) return {action, 0};
  const StateId from = std::exchange(state_, draw_target(pomdp, choice, random_));
  has_ended_ = planner_.running().is_goal(state_);
  agent_.observe(action, pomdp.observation(state_));
  return {action, planner_.objective().of_leaving(from, choice) + planner_.objective().of_entering(state_)};
}

}  // namespace pomshield
