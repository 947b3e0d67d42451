#include "lib/policy/constrained/task_under_risk.hpp"

#include "lib/policy/belief_mdp_cache.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

TaskUnderRisk::TaskUnderRisk(const Instance& instance, const Objective& objective,
                             const std::optional<CacheFolder>& cache, const Monitor& monitor)
    : instance_(instance),
      objective_(objective),
      monitor_(monitor),
      chance_(Quantity::chance(instance)),
      belief_mdp_(belief_mdp_for(instance, chance_.payoff, cache, monitor)),
      running_(
          instance.until_it_fails([&](StateId state) { return belief_mdp_->mdp().is_live(state); }, monitor)),
      returns_(Quantity::expected_return(objective)) {
  const Pomdp& pomdp = instance.problem.pomdp;
  // The payoff takes the goal's reward for granted, so a failure gives it back.
  const Approximation forgone =
      Accuracy().approximate(instance.problem.aim == Aim::Reach ? -objective.goal_reward() : 0);
  Payoff& payoff = returns_.payoff;
  payoff.of_failing = forgone.below() + 0.0;
  Accuracy accuracy = payoff.accuracy;
  payoff.rewards = pomdp.tabulate([&](StateId state, ChoiceId choice) {
    if (running_->problem.is_goal(state)) return 0.0;
    RoundedSum sum(pomdp.probability_error(choice) + kEpsilon);
    sum.add(payoff.approximate_reward(choice));
    for (const auto [target, probability] : pomdp.transitions(choice)) {
      if (!has_failed(target)) continue;
      for (const double part : {objective.of_entering(target), forgone.value}) sum.add(probability, part);
    }
    accuracy.allow_for(sum.total_or_zero());
    return sum.total_or_zero().value;
  });
  payoff.accuracy = accuracy;
  Approximation lost =
      pomdp.mean_at_start([&](StateId state) { return has_failed(state) ? forgone.value : 0; });
  lost.error += forgone.error;
  returns_.offset = sum_of(returns_.offset, lost);
  if (instance.specification.question.optimum == Question::Optimum::Min) {
    returns_.is_negated = true;
    returns_.offset.value = 0 - returns_.offset.value;
  }

  const UnderlyingMdp& mdp = belief_mdp_->mdp();
  const auto distance = [&](StateId state) {
    return mdp.is_live(state) ? static_cast<double>(mdp.distance(state)) : 0.0;
  };
  double farthest = 0;
  for (const StateId state : pomdp.originals()) farthest = std::max(farthest, distance(state));
  const double discounted_steps = payoff.discount < 1 ? 1 / (1 - payoff.discount) : kLeastStepsOfARun;
  straight_run_ = objective.typical_step() * (discounted_steps + pomdp.mean_at_start(distance).value);
  charged_ = payoff;
  charged_.of_failing -= kRunsChargedForGivingUp * objective.typical_step() * (discounted_steps + farthest);
}

const MotionSensorModel& TaskUnderRisk::motions() const {
  Budget budget(kUnlimitedWork, {}, monitor_);
  return motions_ ? *motions_ : motions_.emplace(belief_mdp_->mdp(), budget);
}

bool TaskUnderRisk::is_like_a_floor() const {
  const Problem& problem = instance_.problem;
  size_t live = 0;
  IdVector<ObservationId, size_t> showing(problem.pomdp.observation_count());
  for (const StateId state : problem.pomdp.states_with_copies()) {
    if (!belief_mdp_->mdp().is_live(state)) continue;
    live += problem.original(state) == state ? 1 : 0;
    ++showing[problem.pomdp.observation(state)];
  }
  return chance_.payoff.kind == Payoff::Kind::Reaching &&
         std::ranges::max(showing) >= std::max(kStatesOfAFloor, live / 2);
}

Approximation TaskUnderRisk::priced(ChoiceId choice, double price) const {
  const Pomdp& pomdp = instance_.problem.pomdp;
  RoundedSum sum(pomdp.probability_error(choice));
  sum.add(returns_.payoff.approximate_reward(choice));
  for (const auto [target, probability] : pomdp.transitions(choice))
    sum.add(probability, has_failed(target) ? -price : 0);
  return sum.total();
}

}  // namespace pomshield
