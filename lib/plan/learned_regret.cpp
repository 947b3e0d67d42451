#include "lib/plan/learned_regret.hpp"

namespace pomshield {

double LearnedRegret::regret_after(const Belief& belief, ActionId action) const {
  const Pomdp& pomdp = task_.pomdp;
  double expected = 0;
  for (const Support& next : successor_supports(task_, belief.support(), action)) {
    const SupportId known = supports_.find(next);
    if (known == kNo<SupportId>) continue;
    const auto regret_in = [&](StateId target) {
      return pomdp.observation(target) == pomdp.observation(next[0]) && !task_.is_goal(target)
                 ? regrets_[known]
                 : 0;
    };
    expected += belief.expectation(
        [&](StateId state) { return pomdp.expectation(pomdp.find_choice(state, action), regret_in); });
  }
  return expected;
}

void LearnedRegret::visit(const Belief& belief, std::span<const ActionId> allowed,
                          std::span<ActionValue> values) {
  const SupportId here = supports_.intern(belief.support()).first;
  regrets_.resize(supports_.size());
  double least = HUGE_VAL;
  for (const ActionId action : allowed) {
    const double gain = belief.expectation([&](StateId state) { return simulator_.reward(state, action); });
    least = std::min(least, regret_after(belief, action) - simulator_.scale() * gain);
  }
  regrets_[here] = least;
  for (auto& [action, value] : values) value -= regret_after(belief, action);
}

}  // namespace pomshield
