#include "lib/plan/simulation/environment.hpp"

#include "lib/plan/simulation/world.hpp"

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
  agent_.random() = Random(seed, 1);  // For the lots.
  agent_.undecided_count() == 0 ? agent_.restart(std::move(start))
                                : agent_.begin(std::move(start), agent_.random());
}

Environment::Step Environment::step(ActionId action) {
  const std::span<const ActionId> open = allowed();
  if (open.empty()) return {kNo<ActionId>, 0};
  if (!std::ranges::binary_search(open, action)) action = open[random_.below(open.size())];
  const Pomdp& pomdp = planner_.problem().pomdp;
  const std::optional<WorldStep> step =
      draw_step(planner_.problem(), planner_.objective(), state_, agent_.permit(action).action(), random_);
  has_ended_ = !step || planner_.running().is_goal(step->target);
  if (!step) return {action, 0};
  state_ = step->target;
  agent_.observe(action, pomdp.observation(state_));
  return {action, step->reward};
}

std::vector<std::string> Environment::missions_left() const {
  const bool has_arrived = planner_.problem().is_goal(state_);
  return missions_left_in(planner_.instance().model, has_ended_ ? Belief() : belief(), has_arrived,
                          has_ended_ && !has_arrived);
}

}  // namespace pomshield
